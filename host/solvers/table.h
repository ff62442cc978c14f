// Every solver. A row here is all that registers one: names, defaults, help and dispatch follow
// from it. The table is plain data, so that the options can read it without depending on a solver.
#ifndef VPW_SOLVERS_TABLE_H
#define VPW_SOLVERS_TABLE_H

#define SPARSE_DEFAULTS "depth=2 leaf_rollouts=1 queries=none voo_shrink=2"
#define SEQUENTIAL "wave=1 leaf_rollouts=1 queries=1000 first_action=root"

// clang-format off

// X(id, its Solver, name, its own defaults, its own part of the paper preset, summary)
#define SOLVERS(X) \
    X(VOWSS, sparse_solver, "vowss", SPARSE_DEFAULTS, "voo_tries=1000000", \
      "Weighted sparse sampling with Voronoi action draws; converges to the optimum") \
    X(POWSS, sparse_solver, "powss", SPARSE_DEFAULTS, "", \
      "Weighted sparse sampling over every action, or over uniform draws") \
    X(VOSS, sparse_solver, "voss", SPARSE_DEFAULTS, "", \
      "Sparse sampling that assumes the state is seen after the first step") \
    X(VOOT, sparse_solver, "voot", SPARSE_DEFAULTS, "", \
      "Voronoi tree search on the noise-free model, from the belief's mean") \
    X(VOMCPOW, vomcpow_solver, "vomcpow", "", SEQUENTIAL, \
      "Monte Carlo tree search with weighted particles and Voronoi widening") \
    X(POMCPOW, vomcpow_solver, "pomcpow", "", SEQUENTIAL, \
      "The same with uniform action draws") \
    X(PFT_VPW, pft_vpw_solver, "pft-vpw", "leaf_rollouts=1", SEQUENTIAL, \
      "Tree search whose nodes are whole particle sets on the device") \
    X(BOMCP, bomcp_solver, "bomcp", \
      "queries=300 node_particles=16 backup_best=0.5 rollouts=state", \
      "leaf_rollouts=1 queries=100 first_action=none", \
      "Tree search over Gaussian beliefs, choosing new actions by Bayesian optimisation") \
    X(CEM_MPC, cem_mpc_solver, "cem-mpc", "", "", \
      "Optimises a sequence of actions on the belief; for control that need not seek information") \
    X(POLICY, policy_solver, "policy", "queries=none", "", \
      "The rollout policy at the belief's mean, with no search") \
    X(BELIEF_GRAPH, belief_graph_solver, "belief-graph", "leaf_rollouts=1", "", \
      "Best-first search over beliefs that merges equal ones; for discrete problems") \
    X(AUTO, auto_solver, "auto", "leaf_rollouts=1", "", \
      "Runs cem-mpc and belief-graph, and takes the better answer; the one to start with")

// clang-format on

#endif
