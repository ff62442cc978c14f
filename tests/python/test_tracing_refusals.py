"""What cannot be traced soundly is refused, at the user's line and with the fix."""

import functools
import math
import random
import re

import numpy as np
import pytest
import vpw as api
from scipy import stats
from scipy.spatial.transform import Rotation
from traced import Plain, changed, step_once

pytestmark = pytest.mark.filterwarnings("error")

GENERATOR, LOG, COUNTS = np.random.default_rng(0), [], np.zeros(1)


class Clock:
    time = 0

    def tick(self):
        self.time += 1


@pytest.mark.parametrize(
    ("mistake", "fix"),
    [
        (lambda self, x, rng: 1 if x > 0 else 2, "np.where(condition, a, b)"),
        (lambda self, x, rng: 0 < x < 1, "(a < 1) & (b < 2)"),
        (lambda self, x, rng: x < 1 & (x > 0), "each in brackets"),
        (lambda self, x, rng: (x < 1) + (x < 2), "to count them"),
        (lambda self, x, rng: [1, x][x], "np.array([...])[i]"),
        (lambda self, x, rng: {0: 1}[x], "np.array([...])[i]"),
        (lambda self, x, rng: np.ones(2)[:x], "end a slice"),
        (lambda self, x, rng: np.ones(2)[np.ones(2) > x], "cannot pick"),
        (lambda self, x, rng: range(self.gain), "a plain attribute"),
        (lambda self, x, rng: np.linalg.eig(np.eye(2) * x), "numpy.linalg.eig cannot be traced"),
        (lambda self, x, rng: np.spacing(x), "spacing cannot be traced"),
        (lambda self, x, rng: stats.pareto.pdf(x, 2), "scipy.stats.pareto cannot be traced"),
        (lambda self, x, rng: Rotation.from_rotvec([x, 0, 0]), "with NumPy's own functions"),
        (lambda self, x, rng: np.zeros(2, int).__iadd__(x), "make it of floats"),
        (lambda self, x, rng: np.ones(2) * x + np.ones(3), "ValueError"),
        (lambda self, x, rng: self.absent, "AttributeError"),
        (lambda self, x, rng: rng.gamma(2), "rng.gamma cannot be traced"),
        (lambda self, x, rng: rng.choice(3, p=[1, 1, 2]), "must sum to 1"),
        (lambda self, x, rng: rng.multivariate_normal([0, 0], [[1, 2], [2, 1]]), "eigenvalue"),
        (lambda self, x, rng: np.random.rand() < 1e-9, "all noise from rng"),
        (lambda self, x, rng: random.random() < 1e-9, "all noise from rng"),
        (lambda self, x, rng: GENERATOR.random() < 1e-9, "all noise from rng"),
        (lambda self, x, rng: stats.norm.rvs() > 9, "all noise from rng"),
        (lambda self, x, rng: np.random.default_rng().random() < 1e-9, "all noise from rng"),
        (lambda self, x, rng: setattr(self, "t", self.t + 1) or self.t, "nothing between calls"),
        (lambda self, x, rng: setattr(self, "t", self.t + 1) or self.t > 99, "nothing between"),
        (lambda self, x, rng: (self.t, setattr(self, "t", x))[0], "nothing between calls"),
        (lambda self, x, rng: LOG.append(1) or len(LOG) > 99, "nothing between calls"),
        (lambda self, x, rng: COUNTS.__iadd__(1)[0] > 99, "nothing between calls"),
    ],
)
def test_what_cannot_be_traced_is_refused_at_its_line(mistake, fix):
    class Mistaken(Plain):
        t = 0

        def step(self, state, action, rng):
            return state, mistake(self, state[0], rng)

    place = f"{__file__}:{mistake.__code__.co_firstlineno}: "
    with pytest.raises(api.TracingError, match=f"^{re.escape(place)}.*{re.escape(fix)}"):
        Mistaken().source()
    assert not LOG and type(COUNTS) is np.ndarray and not COUNTS[0] and type(np) is type(math)


class Timed(Plain):
    clock = Clock()

    def initial(self, rng):
        self.clock.time = 0
        return [0, 0]

    def step(self, state, action, rng):
        self.clock.tick()
        return state, 0

    def terminal(self, state):
        return self.clock.time > 99


def test_a_clock_that_another_function_reads_is_refused():
    with pytest.raises(api.TracingError, match="changes time, which terminal then reads"):
        Timed().source()
    assert Timed.clock.time == 0


def test_caches_logs_and_scratch_values_are_harmless():
    class Busy(Plain):
        calls, seen, matrix = 0, [], None

        @functools.cached_property
        def half(self):
            return self.gain / 2

        def step(self, state, action, rng):
            self.calls += 1
            self.seen.append(state)
            self.matrix = np.eye(2) if self.matrix is None else self.matrix
            self.after = self.matrix @ state
            return self.after * self.half, 0

    model = Busy(gain=6)
    assert model.half == 3 and step_once(model, [[1, 2]]).tolist() == [[3, 6]]
    assert "p->gain" in model.source() and not model.seen and not model.calls


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"step": lambda self, s, a, rng: s}, "two things"),
        ({"step": lambda self, s, a, rng: (s[:1], 0)}, "one for each of x, y"),
        ({"step": lambda self, s, a: (s, 0)}, "step(self, state, action, rng)"),
        ({"terminal": lambda self, s: s > 0}, "np.any"),
        ({"observe": None}, "lacks the method observe"),
        ({"state": ["x", "y\n#include <z>"]}, "must be a name"),
        ({"action": {"push": (-1, 1)}}, "vpw.Interval"),
        ({"angle": "x"}, "did you mean angles?"),
        ({"continous": "x y"}, "did you mean continuous?"),
        ({"is_terminal": lambda self, s: s[0] > 0}, "did you mean terminal?"),
        ({"depth": 5}, "did you mean options?"),
    ],
)
def test_a_malformed_model_is_refused(members, message):
    with pytest.raises((api.Error, api.Note), match=re.escape(message)):
        changed(**members)().source()


def test_a_near_name_that_the_model_uses_is_its_own():
    assert changed(depth=5, step=lambda self, s, a, rng: (s, self.depth))().source()


@pytest.mark.parametrize(
    "members", [{"whole": "z"}, {"step": lambda self, s, a, rng: (s / 0, 0)}, {"discount": 2}]
)
def test_no_message_cites_the_generated_file(members):
    with pytest.raises(api.Error) as raised:
        api.World(api.Problem(changed(**members))).step([0])
    assert not re.search(r"\.cl|Changed:\d|model_", str(raised.value))


def test_a_model_that_acts_otherwise_when_traced_is_caught():
    def step(self, state, action, rng):
        try:
            return state, 5 if action[0] > 0.5 else 0
        except TypeError:
            return state, 0

    with pytest.raises(api.TracingError, match="the reward as 5 in NumPy and 0 on the device"):
        api.Problem(changed(step=step))


def test_what_single_precision_loses_is_noted():
    def log_likelihood(self, action, state, observation):
        return np.log(np.exp(-200 - (observation[0] - state[0]) ** 2))

    with pytest.warns(api.Note, match="-inf on the device.*float32"):
        api.Problem(changed(log_likelihood=log_likelihood))


def test_traced_chances_that_do_not_sum_to_one_are_reported():
    model = changed(initial=lambda self, rng: [rng.choice(2, p=[0.5, self.gain / 4]), 0])
    with pytest.raises(api.ModelError, match="(?i)nan"):
        api.World(api.Problem(model, gain=3))
