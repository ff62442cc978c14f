"""Constraints, trajectories and the filter's declarations, from Python."""

import copy
import math
import pickle

import numpy as np
import pytest
import vpw as api

pytestmark = pytest.mark.filterwarnings("error")


class Ramp(api.Model):
    state = continuous = "speed limit"
    observation = "seen_speed seen_limit"
    action = {"target": api.Interval(0, 10)}
    discount = 1
    state_ranges = {"speed": (0, math.inf)}
    may_be_missing = "seen_limit"
    risk_bound = api.Param(0.1)

    def initial(self, rng):
        return [0, rng.normal(4, 1)]

    def step(self, state, action, rng):
        return np.stack([action[0], state[1]]), action[0]

    def action_bounds(self, state):
        return -math.inf, state[0] + 1

    def safe(self, state):
        return state[0] <= state[1]

    def observe(self, action, state, rng):
        return rng.normal(state, 1)

    def log_likelihood(self, action, state, observation):
        return np.sum(np.where(np.isnan(observation), 0, -0.5 * (observation - state) ** 2))


@pytest.fixture(scope="module")
def ramp():
    return api.Problem(Ramp)


def test_a_plan_keeps_its_bounds_and_its_risk(ramp):
    decision = api.Planner(ramp, trajectory_steps=9).plan(api.Belief(ramp, steps_left=4))
    assert decision.trajectory.actions[:, 0] == pytest.approx([1, 2, 2.67, 2.67], abs=0.1)
    assert decision.trajectory.std[-1] == pytest.approx([0, 1], abs=0.1)
    assert 0.07 < decision.risk <= decision.risk_allowed == 0.1
    world = api.World(ramp)
    world.state = [2, 1]
    assert world.unsafe


def test_a_method_called_safe_is_no_constraint_by_itself():
    with pytest.warns(api.Note, match="unless the class sets risk_bound"):
        assert "model_safe" not in type("Old", (Ramp,), {"risk_bound": None})().source()


def test_a_belief_is_copied_pickled_and_saved(ramp, tmp_path):
    belief = api.Belief(ramp, filter_particles=5000)
    belief.update([1], [1, np.nan])
    belief.save(tmp_path / "b")
    others = [copy.copy(belief), copy.deepcopy(belief), pickle.loads(pickle.dumps(belief))]
    others.append(api.Belief(ramp, filter_particles=5000))
    others[-1].restore(tmp_path / "b")
    for each in belief, *others:
        assert each.mean[1] == pytest.approx(4, abs=0.05)
        each.update([1], [1, 5])
        states, weights = each.particles()
        assert weights @ states[:, 1] == pytest.approx(belief.mean[1], abs=1e-5)
    assert belief.mean[1] == pytest.approx(4.5, abs=0.05) and not belief.lost
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(api.InputError, match="not a saved belief"):
        belief.save(tmp_path / "notes")
    with pytest.raises(api.InputError, match="range is from 0"):
        belief.assign([[-1, 0]])
