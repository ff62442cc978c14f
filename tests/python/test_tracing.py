"""A traced model computes on the device what its Python computes on plain arrays."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import vpw as api
from lander import Lander
from vpw.tracing.ufuncs import UFUNCS

pytestmark = pytest.mark.filterwarnings("error")


class Plain(api.Model):
    state, observation, discount = "x y", "seen", 0.9
    action = {"push": api.Interval(-1, 1)}
    gain = api.Param(2)

    def initial(self, rng):
        return np.zeros(len(self.state.split()))

    def step(self, state, action, rng):
        return state, 0

    def observe(self, action, state, rng):
        return rng.normal(state[0])

    def log_likelihood(self, action, state, observation):
        return api.normal_log_density(observation, state[0], 1)


def step_once(model, states):
    problem = api.Problem(model, device="opencl")  # which would warn if it were not lane-wide
    particles = api.Particles(problem, 1)
    particles.write(states)
    particles.propagate([0])
    return particles.read()[0]


def each_ufunc(x, y):
    special = {np.arccosh: [1 + x], np.power: [x, y], np.float_power: [x, y]}
    for ufunc in UFUNCS:
        logical = "bitwise" in ufunc.__name__ or ufunc is np.invert
        yield ufunc(*special.get(ufunc, ([x < 0.5, y < 0] if logical else [x, y])[: ufunc.nin]))


def idioms(model, v, x, y):
    matrix, cell = np.array([[1.0, 2], [0, -1]]), (3 * x).astype(int)
    edited, marked = np.zeros_like(v, shape=3), v.copy()
    edited[cell] += y
    edited[:2] += v
    marked[marked < 0] = 7
    yield from matrix @ v + np.dot(v, matrix) * np.linalg.norm(v)
    yield from (*edited, *marked, *np.cumsum(v), *np.clip(v, -0.5, 0.5), *np.roll(v, 1))
    yield from np.sin(np.array([x, y])) * 2
    yield from (
        *np.linalg.solve([[0, 2], [x + 1, y]], v),
        *np.linalg.inv(matrix + np.diag(v**2 * [1, -1])).flat,
    )
    yield from (
        y**3,
        x**-2,
        x**0.5,
        2**y,
        x - (y - 1),
        x / (y * 2),
        np.negative(-y),
        1 - y % 0.7,
        y // 0.3,
    )
    yield from (
        v.sum(),
        v.max(),
        np.min(v),
        v.mean(),
        np.prod(v),
        np.argmax(v),
        np.outer(v, v).sum(0)[1],
    )
    yield from (
        (v > 0).sum(),
        (v > 0).all(),
        np.any(v < 0),
        (x < 0.5) * (y < 0),
        sum(v > 0),
        np.round(y, 1),
    )
    yield from (model.weights[cell], model.weights[cell - 3], np.choose(cell, [5, y, 7]))
    yield from (np.select([y < -1, y < 1], [x, 2], 3), np.interp(y, [-1, 0, 1], [2, 0, 5]))
    yield from (np.where(y < 0, x < 0.5, True), api.wrap_angle(9 * y), np.maximum(0, y))
    yield from (model.grid.nearest(4 * x, y), model.grid.bilinear(4 * x, y), model.grid.columns)
    yield from (model.ramp.entry(2 * y), model.ramp.bilinear(2 * y, x))


@pytest.mark.parametrize(
    "outputs", [lambda model, v, x, y: each_ufunc(x, y), idioms], ids=["ufuncs", "idioms"]
)
def test_the_device_agrees_with_numpy(outputs):
    class Sums(Plain):
        weights = api.Param([0.5, -2, 4])
        grid, ramp = api.Table([[1, 2, 4], [8, 16, 32]], outside=-1), api.Table([3, 1, 2])

        def step(self, state, action, rng):
            return list(outputs(self, state[:2], *state[:2])), 0

    model = Sums()
    points = np.random.default_rng(1).uniform([0.05, -2], [0.95, 2], (200, 2)).astype(np.float32)
    expected = np.array([model.step(point.astype(float), [0], None)[0] for point in points], float)
    model.state = " ".join(f"s{i}" for i in range(expected.shape[1]))
    found = step_once(model, np.pad(points, [(0, 0), (0, expected.shape[1] - 2)]))
    np.testing.assert_allclose(found, expected, rtol=2e-4, atol=2e-5)


def test_noise_has_numpys_distributions():
    class Draws(Plain):
        state = "a b c d e f g h"

        def initial(self, rng):
            pair = rng.multivariate_normal([1, 2], [[1, 0.8], [0.8, 2]])
            picks = rng.integers(2, 5), rng.choice([3, 5, 9], p=[0.2, 0.5, 0.3]), rng.choice(4)
            return [rng.uniform(1, 4), *pair, *picks, rng.exponential(2), rng.normal(1, 3)]

    found = api.Particles(api.Problem(Draws), 100_000).read()[0]
    rng = np.random.default_rng(0)
    expected = np.array([Draws().initial(rng) for _ in range(5000)])
    deviations = expected.std(0)
    assert abs((found.mean(0) - expected.mean(0)) / deviations).max() < 0.05
    assert (
        abs((np.cov(found.T) - np.cov(expected.T)) / np.outer(deviations, deviations)).max() < 0.1
    )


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


def store(x):
    array = np.zeros(2)
    array[0] = x


@pytest.mark.parametrize(
    ("mistake", "fix"),
    [
        (lambda self, x, rng: 1 if x > 0 else 2, "np.where(condition, a, b)"),
        (lambda self, x, rng: 0 < x < 1, "(a < 1) & (b < 2)"),
        (lambda self, x, rng: max(x, 1), "np.maximum"),
        (lambda self, x, rng: x < 1 & (x > 0), "each in brackets"),
        (lambda self, x, rng: math.sin(x), "NumPy's functions in place of math's"),
        (lambda self, x, rng: np.array([x, x]) > 0, "np.stack"),
        (lambda self, x, rng: [1, 2][x], "np.choose"),
        (lambda self, x, rng: np.ones(2)[x], "np.choose"),
        (lambda self, x, rng: np.exp(np.array([x, 1.0])), "np.stack"),
        (lambda self, x, rng: np.sum([x < 1, x < 2]), "to count them"),
        (lambda self, x, rng: range(self.gain), "a plain attribute"),
        (lambda self, x, rng: np.sort(np.stack([x, x])), "numpy.sort cannot be traced"),
        (lambda self, x, rng: np.spacing(x), "spacing cannot be traced"),
        (lambda self, x, rng: rng.gamma(2), "rng.gamma cannot be traced"),
    ],
)
def test_what_cannot_be_traced_is_refused_at_its_line(mistake, fix):
    class Mistaken(Plain):
        def step(self, state, action, rng):
            return state, mistake(self, state[0], rng)

    place = f"{__file__}:{mistake.__code__.co_firstlineno}: "
    with pytest.raises(api.TracingError, match=f"^{re.escape(place)}.*{re.escape(fix)}"):
        Mistaken().source()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"step": lambda self, s, a, rng: (s, store(s[0]))}, "np.zeros_like"),
        ({"step": lambda self, s, a, rng: (s + np.random.normal(), 0)}, "all its noise from rng"),
        ({"step": lambda self, s, a, rng: s}, "two things"),
        ({"step": lambda self, s, a, rng: (s[:1], 0)}, "one for each of x, y"),
        ({"step": lambda self, s, a: (s, 0)}, "step(self, state, action, rng)"),
        ({"terminal": lambda self, s: s > 0}, "np.any"),
        ({"observe": None}, "lacks the method observe"),
        ({"state": ["x", "y\n#include <z>"]}, "must be a name"),
        ({"action": {"push": (-1, 1)}}, "vpw.Interval"),
    ],
)
def test_a_malformed_model_is_refused(members, message):
    with pytest.raises(api.Error, match=re.escape(message)):
        type("Malformed", (Plain,), members)().source()


def test_a_long_loop_with_no_source_file_is_traced():
    space = {}
    exec("def step(self, s, a, rng):\n for _ in range(3000): s = s + a\n return s, 0", space)
    assert type("Loop", (Plain,), {"step": space["step"]})().source().count("+ action_push") == 6000
