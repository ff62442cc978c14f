"""Experiments from Python give what the command gives, and no assignment is silently ignored."""

import copy
import multiprocessing
import operator

import numpy as np
import pytest
import vpw as api
from traced import Plain

pytestmark = pytest.mark.filterwarnings("error")


class Drift(Plain):
    pushes = api.Param(np.ones((2, 2)))
    floor = api.Table([1, 2])
    options = {"max_steps": 3}

    def step(self, state, action, rng):
        return state, self.gain * self.pushes.sum() * self.floor.entry(1)


def test_an_evaluation_is_the_commands_run(vpw):
    problem = api.Problem("lander", device="native", gravity=8)
    found = api.evaluate(problem, "pft-vpw", episodes=3, seed=4, queries=30, filter_particles=9000)
    line = "run --problem lander --device native --param gravity=8 --solver pft-vpw --episodes 3"
    expected = vpw.json(f"{line} --seed 4 --queries 30 --set filter_particles=9000")
    assert found.keys() == expected.keys() and found.returns == expected["returns"]
    rewards = [0.99 ** step["step"] * step["reward"] for step in found.traces[2]]
    assert sum(rewards) == pytest.approx(found.returns[2])
    assert found.plot(2)._repr_png_().startswith(b"\x89PNG")


def test_an_evaluation_has_a_problems_present_values():
    problem, small = api.Problem(Drift), {"episodes": 1, "filter_particles": 10}
    problem.change(gain=3, pushes=np.eye(2), floor=[0, 5])
    assert api.evaluate(problem, "policy", **small).mean_return == pytest.approx(30 * 2.71)
    other = api.evaluate(problem, "policy", world_params={"floor": [0, 1]}, traces=False, **small)
    assert other.mean_return == pytest.approx(6 * 2.71) and other.problem == "Drift"
    with pytest.raises(api.InputError, match="queries"):
        api.evaluate(problem, querys=5)


def test_tuning_gives_options_that_a_planner_takes():
    problem = api.Problem("lqg", device="native")
    small = {"rounds": 2, "candidates": 4, "episodes": 2, "final_episodes": 4, "queries": 20}
    found = api.tune(problem, "vomcpow", vary={"omega": (0.4, 0.6)}, omega=0.5, elites=3, **small)
    assert 0.4 <= found.tuned["omega"] <= 0.6 and found.tuned["omega"] != 0.5
    assert api.Planner(problem, "vomcpow", **found.tuned).options["queries"] == 20


def test_an_assignment_is_applied_or_refused():
    problem = api.Problem("lander", device="native")
    planner, world = api.Planner(problem, queries=9), api.World(problem)
    belief = api.Belief(problem, filter_particles=10)
    for line in [
        "planner.options['queries'] = 5",
        "belief.options.update(filter='kalman')",
        "planner.queries = 5",
        "planner.solver = 'vowss'",
        "problem.gravity = 5",
        "world.state[0] = 5",
        "world.state[:2] += 5",
        "belief.mean[0] = 5",
    ]:
        with pytest.raises(api.InputError):
            exec(line)
    state = world.state
    state[0] = 5
    world.state, planner.label = state, "mine"
    assert world.state[0] == 5 and copy.deepcopy(planner.options) == planner.options
    assert type(belief.mean + 1) is np.ndarray


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_worker_raises_in_its_parent():
    problem = api.Problem("lander", device="opencl")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        for sent in problem, api.Belief(problem, filter_particles=10):
            with pytest.raises(api.Error, match="spawn"):
                pool.map_async(operator.attrgetter("problem"), [sent]).get(60)
