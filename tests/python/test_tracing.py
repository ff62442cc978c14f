"""Whole models in Python: their parameters, their tables and their files."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import vpw as api
from lander import Lander
from traced import Plain, changed, step_once

pytestmark = pytest.mark.filterwarnings("error")


def test_the_lander_has_the_built_ins_worked_values():
    problem = api.Problem(Lander(step_sigma=[0, 0, 0]))
    particles = api.Particles(problem, 1)
    particles.write([[1, 20, 0.1, -1, -8, 0.05]])
    assert particles.propagate([2, 12, 0.5]) == pytest.approx([-0.8])
    assert particles.read()[0][0] == pytest.approx(
        [0.6, 16.8, 0.12, -0.683197, -6.744113, 0.01], abs=1e-5
    )
    particles.write([[2, 1.5, 0, 0, -3, 0], [0, 1.5, 0.4, 0, -3, 0.5], [0, 20, 0, 0, 0, 0]])
    assert particles.propagate([0, 9, 0]) == pytest.approx([100 - 2 - 9, -1000, -0.8])
    assert particles.read()[1].tolist() == [0, 0, 1]

    # The same seed gives both the same noise, so whole rollouts and weights agree.
    problem.change(step_sigma=[0.1, 0.1, 0.01])
    ours, built_in = (
        api.Particles(p, 999) for p in (problem, api.Problem("lander", device="native"))
    )
    assert ours.rollout(100) == pytest.approx(built_in.rollout(100), abs=0.01)
    for particles in ours, built_in:
        particles.weigh([0, 0, 0], [50, 0, 0])
    assert ours.read()[1] == pytest.approx(built_in.read()[1], rel=1e-3, abs=1e-9)


class Corridor(Plain):
    """Walk to the better end, but never into a wall. \\"""

    state = whole = "cell"
    action = {"move": api.Choice("left", "right")}
    exact, observation = {"seen": "cell"}, "seen"
    discount = gamma = api.Param(0.5, 0, 1)
    worth, walls = api.Table([10, 0, 20]), api.Table([0, 0, 0])
    solver, options = "powss", {"depth": 1, "state_width": 2}

    def initial(self, rng):
        return [1]

    def step(self, state, action, rng):
        return state + 2 * action - 1, 0

    def observe(self, action, state, rng):
        return state

    def log_likelihood(self, action, state, observation):
        return 0

    def value(self, state):
        return self.gain * self.worth.entry(state[0])

    def legal(self, state, action):
        return self.walls.entry(state[0] + 2 * action[0] - 1) == 0


def test_tables_values_and_rules_reach_the_planner_and_can_be_changed():
    problem = api.Problem(Corridor)
    planner, belief = api.Planner(problem), api.Belief(problem, filter_particles=10)
    decision = planner.plan(belief)
    assert (decision.choices, decision.value) == (("right",), 0.5 * 2 * 20)
    problem.change(gain=3, walls=[0, 0, 1])
    decision = planner.plan(belief)
    assert (decision.choices, decision.value) == (("left",), 0.5 * 3 * 10)


def test_a_saved_model_opens_in_the_command_and_replaces_only_itself(vpw):
    Corridor().save("my model.cl")
    Corridor(gain=5).save("my model.cl")
    described = vpw.json("problems 'my model.cl'")
    assert "Walk to the better end" in json.dumps(described) and '"default": 5' in json.dumps(
        described
    )
    assert np.load("my model-worth.npy").tolist() == [[10, 0, 20]]
    for name in "mine.cl", "other-walls.npy":
        Path(name).write_text("mine")
        with pytest.raises(api.InputError, match="was not saved from a model"):
            Corridor().save(name.replace("-walls.npy", ".cl"))
        assert Path(name).read_text() == "mine"


def test_tables_are_read_as_pandas_and_numpy_write_them(vpw):
    cells = np.array([[1.5, -2, 4], [8, 0.25, 1000.5]])
    frame, problem = pd.DataFrame(cells), api.Problem(Corridor)
    for save in [
        frame.to_csv,
        lambda path: frame.to_csv(path, header=list("abc"), index=False),
        lambda path: frame.to_csv(
            path, sep=";", decimal=",", header=False, index=False, encoding="utf-16"
        ),
        lambda path: np.savetxt(path, cells, header="a map"),
        lambda path: np.save(path, np.asfortranarray(cells.astype(">f4"))),
    ]:
        problem.tables["worth"] = [0]
        save("t.npy")
        problem.tables["worth"] = "t.npy"
        assert (problem.tables["worth"] == cells).all()
    frame.to_csv("t.csv", index=False)
    with pytest.raises(api.InputError, match="pandas"):
        problem.tables["worth"] = "t.csv"


def test_a_long_loop_with_no_source_file_is_traced():
    space = {}
    exec("def step(self, s, a, rng):\n for _ in range(6000): s = s + a\n return s, 0", space)
    with pytest.warns(api.Note, match="operations on whole arrays"):
        assert changed(step=space["step"])().source().count("+ action_push") == 12000


def network(width):
    draws = np.random.default_rng(0)

    class Network(Plain):
        first = api.Param(draws.normal(size=(width, 2)), -9, 9)
        last = draws.normal(size=(width, 2)) / width

        def step(self, state, action, rng):
            return np.tanh(self.first @ state) @ self.last, 0

    return Network


def test_the_code_does_not_grow_with_the_data():
    assert len({network(width)().source().count("\n") for width in (200, 5000)}) == 1


def test_an_array_parameter_changes_and_travels(vpw):
    model, states = network(200)(), [[0.3, -0.2]]
    problem = api.Problem(model)
    particles = api.Particles(problem, 1)
    model.first = problem.params["first"] = 0.5 * problem.params["first"]
    assert list(problem.tables) == []
    model.save("network.cl")
    others = api.Problem("network.cl"), api.Problem.from_text(model.source())
    for each in (
        particles,
        *(api.Particles(p, 1) for p in (*others, pickle.loads(pickle.dumps(problem)))),
    ):
        each.write(states)
        each.propagate([0])
        assert each.read()[0][0] == pytest.approx(model.step(states[0], 0, 0)[0], abs=1e-5)
    for wrong, cause in (np.ones((2, 200)), "traced with"), (np.full((200, 2), 10), "-9 to 9"):
        with pytest.raises(api.InputError, match=cause):
            problem.change(first=wrong)
    with pytest.raises(api.InputError, match="needs it to be 200 by 2"):
        others[0].change(first=np.ones((3, 2)))


def test_a_parameter_is_applied_or_refused():
    class Derived(Plain):
        mass, time = api.Param(1), api.Param(1)
        reach = 2 * time.default

        def __init__(self):
            self.push = np.array([1 / self.mass, 0])

        def step(self, state, action, rng):
            return state + self.push * self.reach, self.mass * self.time

    problem = api.Problem(Derived, mass=4)
    (world := api.World(problem)).step([0])
    assert world.state[0] == 0.5
    for name, cause in ("mass", "before it is traced"), ("time", "before it"):
        problem.change(**{name: problem.params[name]})
        with pytest.raises(api.InputError, match=cause):
            problem.change(**{name: 3})
    with pytest.warns(api.Note, match="results depends on gain"):
        problem.change(gain=3)
    assert problem.params["gain"] == 3


def test_a_sine_is_never_above_one():
    model = changed(step=lambda self, s, a, rng: (np.arcsin(np.sin(s)), 0))
    near = np.pi / 2 + np.linspace(-1e-3, 1e-3, 5000)
    assert abs(step_once(model, np.column_stack([near, -near]))).min() > 1.569


def test_a_full_scan_has_independent_noise_and_informs_the_filter():
    beams = np.linspace(0, 3, 1024)

    class Scan(Plain):
        observation, continuous = [f"r{i}" for i in range(1024)], "x y"

        def initial(self, rng):
            return rng.normal(size=2)

        def observe(self, action, state, rng):
            noise = rng.normal(size=1024) + 0.01 * rng.uniform(-1, 1, 1024)
            return state[0] * np.cos(beams) + noise

        def log_likelihood(self, action, state, observation):
            return api.normal_log_density(observation, state[0] * np.cos(beams), 1)

    problem = api.Problem(Scan)
    world, belief = api.World(problem), api.Belief(problem, filter_particles=4000)
    seen = world.step([0]).observation
    noise = seen - world.state[0] * np.cos(beams)
    assert np.correlate(noise, noise, "full")[1024:].max() < 0.15 * 1024 and 0.9 < noise.std() < 1.1
    belief.update([0], seen)
    precision = 1 + np.sum(np.cos(beams) ** 2)
    assert belief.mean[0] == pytest.approx(seen @ np.cos(beams) / precision, abs=0.015)
    assert belief.std[0] == pytest.approx(precision**-0.5, rel=0.2)
    assert not api.Planner(problem, "pft-vpw", queries=20, depth=2).plan(belief).fallback
