// Every option, declared once. Parsing, validation, help and the reference page all come from here.
#ifndef VPW_MODEL_OPTION_TABLE_H
#define VPW_MODEL_OPTION_TABLE_H

#include "solvers/table.h"

#define MOST_SECONDS 1e6
#define MOST_QUERIES 2e9

// clang-format off

// The published algorithms, for every solver.
#define PAPER_PRESET \
    "common_noise=0 voo_shrink=0 backup_best=0 twin_actions=0 regularize=0 rollouts=state " \
    "pool_leaves=0 every_choice=0 redraw_ends=0 merge_observations=0 filter_particles=100000 " \
    "filter_recovery=0 gp_length=15 gp_signal=1 gp_noise=0.0497871 gp_neighbours=5 gp_starts=100 gp_refined=100"

// For a model with model_safe. Risks take many particles to count, and a long plan has no feedback.
#define CONSTRAINED_DEFAULTS "queries=200000"
#define CONSTRAINED_DEPTH 20

#define BY(id) (1U << SOLVER_##id)
#define BY_ALL (~0U)
#define BY_SEARCHES (~BY(POLICY))
#define BY_NOISY_SPARSE (BY(VOWSS) | BY(POWSS) | BY(VOSS))
#define BY_SPARSE (BY_NOISY_SPARSE | BY(VOOT))
#define BY_WAVES (BY(VOMCPOW) | BY(POMCPOW) | BY(PFT_VPW))
#define BY_TREES (BY_WAVES | BY(BOMCP))
#define BY_PLANS (BY(CEM_MPC) | BY(AUTO))
#define BY_GRAPH (BY(BELIEF_GRAPH) | BY(AUTO))
#define BY_VOO (BY(VOWSS) | BY(VOSS) | BY(VOOT) | BY(VOMCPOW) | BY(PFT_VPW) | BY_GRAPH)

// X(name, kind, minimum, maximum, words, default, solvers that use it, summary)
#define OPTIONS(X) \
    X(time, REAL, 1e-9, MOST_SECONDS, "none", "none", BY_SEARCHES, \
      "Seconds for one decision") \
    X(queries, INTEGER, 1, MOST_QUERIES, "none", "10000", BY_SEARCHES, \
      "Queries for one decision: descents, forecasts, scores of a plan, or root actions in " \
      "sparse sampling") \
    X(depth, INTEGER, 1, 100000, NULL, "100", BY_SEARCHES, \
      "Steps that the search looks ahead; in sparse sampling, levels of the tree") \
    X(risk_bound, REAL, 0, 1, NULL, "0.01", BY_ALL, \
      "If the model has model_safe, the chance allowed that an episode leaves the safe states; 1 lifts the constraint") \
    X(state_width, INTEGER, 1, 65536, NULL, "16", BY_NOISY_SPARSE, \
      "Particles in each node") \
    X(observation_width, INTEGER, 1, 65536, "auto", "auto", BY(VOWSS) | BY(POWSS), \
      "Children of each action; auto is state_width") \
    X(pool_leaves, INTEGER, 0, 1, NULL, "1", BY(VOWSS) | BY(POWSS), \
      "At the last level, the children of an action share one pool of actions") \
    X(action_width, INTEGER, 1, 65536, NULL, "50", BY_SPARSE, \
      "Actions tried at the root") \
    X(width_decay, REAL, 0, 1, NULL, "0.4", BY_NOISY_SPARSE, \
      "Factor on the action width at each level below") \
    X(rollout_depth, INTEGER, 1, 100000, NULL, "100", BY_SPARSE, \
      "Most steps in a rollout from a leaf") \
    X(work_limit, REAL, 1, 1e300, NULL, "1e13", BY_SPARSE, \
      "A tree estimated at more model steps than this is refused") \
    X(threads, INTEGER, 1, 256, "auto", "auto", BY_SPARSE, \
      "Host threads that draw the leaves' actions, which never changes a result; auto is one " \
      "a core, up to 16, except on the device native") \
    X(omega, REAL, 0, 1, NULL, "0.6", BY_VOO, \
      "Chance that a new action is drawn uniformly, not from the best Voronoi cell") \
    X(voo_sigma, VECTOR, 0, 1e9, "auto", "auto", BY_VOO, \
      "Deviations of the proposal, one for all continuous coordinates or one each; auto is a " \
      "tenth of each range") \
    X(voo_tries, INTEGER, 1, 1e7, NULL, "20", BY_VOO, \
      "Rejections after which the proposal nearest to the best action is taken") \
    X(voo_radius, REAL, 0, 1e9, NULL, "0", BY_VOO, \
      "A proposal this near to the best action is accepted at once") \
    X(voo_sampling, CHOICE, 0, 1, "gaussian,uniform", "gaussian", BY_VOO, \
      "How proposals are drawn; the convergence theorem covers uniform") \
    X(voo_shrink, REAL, 0, 100, NULL, "0", BY_VOO, \
      "If above 0, rejected proposals narrow, down to this many times the distance to the " \
      "nearest other action") \
    X(ucb_c, REAL, 0, 1e12, "auto", "auto", BY_TREES, \
      "Exploration constant; auto is ucb_spread times the deviation of the node's returns, " \
      "or the range of its Q-values if that is more") \
    X(ucb_spread, REAL, 0, 100, NULL, "1", BY_TREES, \
      "Factor on exploration, when ucb_c is auto") \
    X(k_action, REAL, 0, 1e6, NULL, "6", BY_TREES | BY_GRAPH, \
      "A node visited N times widens while it has at most k_action * N^alpha_action actions") \
    X(alpha_action, REAL, 0, 1, NULL, "0.25", BY_TREES | BY_GRAPH, \
      "See k_action") \
    X(k_obs, REAL, 0, 1e6, NULL, "2", BY_TREES, \
      "An action taken N times widens while it has at most k_obs * N^alpha_obs children") \
    X(alpha_obs, REAL, 0, 1, NULL, "0.15", BY_TREES, \
      "See k_obs") \
    X(first_action, CHOICE, 0, 2, "root,everywhere,none", "everywhere", BY_TREES, \
      "The nodes whose first action is the rollout policy's") \
    X(twin_actions, INTEGER, 0, 1, NULL, "1", BY(VOMCPOW) | BY(PFT_VPW), \
      "In a hybrid space, try the best action with its other choices before drawing anew") \
    X(every_choice, INTEGER, 0, 1, NULL, "1", BY_TREES, \
      "In a finite space, the root spends up to half of its queries on actions not tried yet") \
    X(redraw_ends, INTEGER, 0, 1, NULL, "1", BY(PFT_VPW) | BY(BOMCP), \
      "A step with nothing below it is sampled afresh at every visit, so that rare outcomes " \
      "are met") \
    X(merge_observations, INTEGER, 0, 1, NULL, "1", BY(PFT_VPW), \
      "An observation that repeats gives its particles to the child that has it already") \
    X(backup_best, REAL, 0, 1, NULL, "1", BY_TREES, \
      "Share of the value passed up from a node that is its best Q, not the query's own return") \
    X(wave, INTEGER, 1, 8192, "auto", "auto", BY_WAVES, \
      "Most queries in flight at once; auto follows the budget, and under time the launch cost") \
    X(leaf_rollouts, INTEGER, 0, 4096, NULL, "16", BY_SPARSE | BY_TREES | BY_GRAPH, \
      "Rollouts that value a leaf, from each particle where it is a set; 0 for none") \
    X(value_after, INTEGER, 0, 100000, NULL, "0", BY_SEARCHES, \
      "If the model has model_value, the steps that a rollout takes before that ends it; cem-mpc's plans have their own lengths") \
    X(rollouts, CHOICE, 0, 1, "belief,state", "belief", BY(PFT_VPW) | BY(BOMCP) | BY_PLANS, \
      "What the rollout policy sees: the mean of a belief that is filtered as it goes, or its " \
      "own particle's state, which is quicker but makes waiting look better than it is") \
    X(node_particles, INTEGER, 1, 16384, NULL, "32", BY(PFT_VPW) | BY(BOMCP) | BY_PLANS, \
      "Particles in a node, or that estimate a Gaussian node's reward, or that score a plan") \
    X(root_particles, INTEGER, 1, 1e6, NULL, "4096", BY_WAVES | BY_PLANS | BY_GRAPH, \
      "Draws from the belief that queries start from") \
    X(common_noise, INTEGER, 0, 1, NULL, "1", BY_NOISY_SPARSE | BY_TREES | BY_PLANS | BY_GRAPH, \
      "Sibling actions meet the same noise, so that their values differ by the action alone") \
    X(plan_length, INTEGER, 1, 1000, NULL, "15", BY_PLANS, \
      "Actions in a plan, or in a detour, after which the rollout policy takes over") \
    X(vary_length, INTEGER, 0, 1, NULL, "1", BY_PLANS, \
      "Also tries plans with no policy after them, from half of plan_length up to the depth") \
    X(plan_candidates, INTEGER, 4, 65536, NULL, "128", BY_PLANS, \
      "Plans scored in a round") \
    X(grow_rounds, INTEGER, 0, 1, NULL, "1", BY_PLANS, \
      "On a GPU and against a time budget, a round scores its plans on more particles") \
    X(plan_elites, REAL, 0.01, 1, NULL, "0.15", BY_PLANS, \
      "Share of a round that the next is fitted to") \
    X(plan_sigma, REAL, 0.001, 10, NULL, "0.3", BY_PLANS, \
      "Deviation of the first round, as a share of each action range") \
    X(plan_smoothing, REAL, 0, 0.99, NULL, "0.5", BY_PLANS, \
      "Share of the deviation that carries over from one round to the next") \
    X(warm_start, INTEGER, 0, 1, NULL, "1", BY_PLANS | BY(BOMCP), \
      "Start from the previous decision's plans, alpha vectors or Gaussian process") \
    X(graph_particles, INTEGER, 64, 4096, NULL, "64", BY_GRAPH, \
      "Particles in a node. A belief with at most four times as many distinct states is held " \
      "exactly") \
    X(graph_observations, INTEGER, 1, 8, NULL, "4", BY_GRAPH, \
      "Observations that one forecast samples, where there are more than eight to list") \
    X(merge_beliefs, INTEGER, 0, 1, NULL, "1", BY_GRAPH, \
      "Equal beliefs share one node") \
    X(gp_length, REAL, 1e-9, 1e12, "auto", "auto", BY(BOMCP), \
      "Length scale of the Gaussian process; auto is a third of the action space's diagonal") \
    X(gp_signal, REAL, 1e-9, 1e12, "auto", "auto", BY(BOMCP), \
      "Prior deviation; auto is that of the neighbours' targets") \
    X(gp_noise, REAL, 1e-4, 100, NULL, "0.05", BY(BOMCP), \
      "Deviation of a target's noise, as a share of gp_signal") \
    X(gp_neighbours, INTEGER, 1, 32, NULL, "12", BY(BOMCP), \
      "Nearest points that a prediction uses") \
    X(gp_belief_weight, REAL, 0, 1e6, NULL, "0.5", BY(BOMCP), \
      "Factor on the belief's mean in the process's input: the paper's lambda") \
    X(gp_starts, INTEGER, 1, 1024, NULL, "24", BY(BOMCP), \
      "Latin-hypercube starts of the search for expected improvement") \
    X(gp_refined, INTEGER, 0, 1024, NULL, "2", BY(BOMCP), \
      "The best starts that L-BFGS then refines") \
    X(filter, CHOICE, 0, 1, "particle,kalman", "particle", BY_ALL, \
      "How the belief is kept between decisions") \
    X(filter_particles, INTEGER, 1, 1e8, NULL, "100000", BY_ALL, \
      "Particles in the filter") \
    X(resample_below, REAL, 0, 1, NULL, "0.5", BY_ALL, \
      "The filter resamples when its effective size falls below this share") \
    X(regularize, REAL, 0, 1, NULL, "0.2", BY_ALL, \
      "Jitter on resampling, in deviations of each mode, for coordinates declared continuous") \
    X(filter_recovery, INTEGER, 0, 1, NULL, "1", BY_ALL, \
      "The filter spreads a lost belief out again, and the Kalman filter leaves out outliers") \
    X(max_steps, INTEGER, 1, 1e9, NULL, "100", BY_ALL, \
      "Most steps in an episode") \
    X(memory_mb, INTEGER, 1, 1e6, NULL, "256", BY_ALL, \
      "Memory for the search, in MiB; the default is 1024 on a GPU with 6 GiB or more")

// clang-format on

#endif
