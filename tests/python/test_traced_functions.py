"""A traced function computes on the device what it computes on plain arrays."""

import math
import random
from math import floor, sin

import numpy as np
import pytest
import scipy.linalg
import vpw as api
from scipy import special, stats
from traced import Plain, assert_agrees, changed
from vpw.tracing.ufuncs import UFUNCS

pytestmark = pytest.mark.filterwarnings("error")

DRAWS = np.random.default_rng(1)
POINTS = DRAWS.uniform([0.05, -2], [0.95, 2], (100, 2))
MOVES = [(0, 1), (2, 3), (5, 8)]


class Furnished(Plain):
    weights = api.Param([0.5, -2, 4])
    chances = api.Param(DRAWS.random((3, 4, 5)))
    layer = api.Param(DRAWS.normal(size=(21, 40)) / 6)
    grid, ramp = api.Table([[1, 2, 4], [8, 16, 32]], outside=-1), api.Table([3, 1, 2])
    image = DRAWS.integers(256, size=(5, 6), dtype=np.uint8)
    costs = np.array([*range(9), np.inf, -np.inf])
    fixed = DRAWS.normal(size=(40, 21)) / 5
    frozen = stats.norm(1, 2)


def ufuncs(model, v):
    x, y = v
    given = {"arccosh": [1 + x], "left_shift": [int(9 * x), 2], "right_shift": [int(9 * x), 1]}
    for name in sorted(UFUNCS.keys() - {"where", "clip"}):
        ufunc = getattr(np, name, None) or getattr(special, name)
        yield ufunc(
            *given.get(name, ([x < 0.5, y < 0] if "logical" in name else [x, y])[: ufunc.nin])
        )
    yield from (y**3, x**-2, x**0.5, 2**y, x - (y - 1), 1 - y % 0.7, y // 0.3, *divmod(y, 0.4))
    yield from ((x < 0.5) & (y < 0) | ~(y < 1) ^ (x < 0.2), 300 // 10 ** int(3 * x) % 10)


def numpys_idioms(model, v):
    (x, y), matrix = v, np.array([[1.0, 2], [0, -1]])
    square, wide = matrix + np.diag(v**2 * [1, -1]), np.array([x, y, 1, x * y, y])
    yield matrix @ v + np.dot(v, matrix) * np.linalg.norm(v)
    yield from (
        np.cumsum(v),
        np.clip(v, -0.5, 0.5),
        np.roll(v, 1),
        np.sin([x, y]),
        np.r_[v, 1:3, x],
    )
    yield from (np.linalg.solve([[0, 2], [x + 1, y]], v), np.linalg.inv(square), np.c_[v, v])
    yield from (np.linalg.det(np.outer(wide[:3], wide[2:]) + np.eye(3)), np.linalg.slogdet(square))
    yield from (
        np.linalg.cholesky(square @ square.T + np.eye(2)),
        np.trace(square),
        np.kron(v, matrix),
    )
    yield from (
        v.sum(),
        v.max(),
        np.min(v),
        v.mean(),
        np.prod(v),
        np.argmax(v),
        square.argmin(axis=1),
    )
    yield from ((v > 0).sum(), (v > 0).all(), np.any(v < 0), sum(v > 0), np.sum([x < 0.5, y < 0]))
    yield from (
        np.sort(wide),
        wide.argsort(),
        np.median(wide),
        np.percentile(wide, [10, 80]),
        wide.std(ddof=1),
    )
    yield from (
        np.select([y < -1, y < 1], [x, 2], 3),
        np.interp(v, [-1, 0, 1], [2, 0, 5]),
        np.round(y, 1),
    )
    yield from (np.where(y < 0, x < 0.5, True), api.wrap_angle(9 * y), np.digitize(v, [0, 0.5]))
    yield from (
        np.einsum("i,ij,...j->...", v, square, matrix),
        np.einsum("ii", square),
        np.cross(wide[:3], wide[2:]),
    )
    yield from (
        np.polyval([1, x, 3], y),
        np.diff(wide, 2),
        np.diff(wide, prepend=0),
        np.diff(wide, prepend=wide[..., -1:], append=1),
        np.linspace(x, y, 3),
        np.average(wide, weights=[1, 2, 3, 4, 5]),
    )
    yield from (
        np.block([[square, v[:, None]], [np.zeros((1, 2)), 1]]),
        np.pad(v, 1),
        np.insert(v, 1, 7),
    )
    yield from (model.grid.nearest(4 * x, y), model.grid.bilinear(4 * x, y), model.grid.columns)
    yield from (model.ramp.entry(2 * y), model.ramp.bilinear(2 * y, x))


def indexes(model, v):
    x, y = v
    i, j, many = int(3 * x), int(y + 2), (np.array([x, 1 - x, x * x]) * 3).astype(int)
    yield from (model.weights[i], model.weights[i - 3], np.choose(i, [5, y, 7]), MOVES[i])
    yield from (
        model.chances[i, j],
        model.chances[i][j][1],
        model.chances[..., j],
        model.chances.T[j, :, i],
    )
    yield from (
        model.chances[many, 1:3, j],
        model.chances[many[:, None], [0, 3], many[:2]],
        model.chances[None, :, many],
    )
    yield from (model.image[j, many], model.image[i] + np.uint8(200), model.image[i, j] > 99)
    yield from (
        np.tanh(model.costs[int(11 * x)]),
        np.take(v, many % 2),
        np.outer(v, many)[i % 2, j % 3],
    )
    yield np.take_along_axis(np.outer(v, many), many[None] % 2, 1)


def writes(model, v):
    x, y = v
    i, j = int(2 * x), int(y > 0)
    state = v.copy()
    position, velocity = np.split(state, 2)
    position += velocity
    filled, whole, grid = np.zeros(4), np.zeros(2, int), np.eye(2)
    filled[0], filled[2:] = x, v
    filled[i + 1] += y
    filled[filled < 0] = 7
    whole[:] = v / 0.4
    row = grid[i]
    grid[i][j] = 5
    grid[j, i] += x
    row *= 2
    grid.T[0].reshape(2, 1)[1] -= y
    np.clip(v, 0, 0.5, out=v)
    np.ravel(square := np.outer(state, state))[1] = 3
    np.asarray(square)[1, 1] = np.atleast_2d(square)[0, 1]
    np.fill_diagonal(blank := np.ones((2, 2)), v)
    np.add.at(counts := np.zeros(2), [i, j, 0], x)
    (repeated := np.zeros(2))[[i, j]] = [1, 2]
    np.divide(1, state, out=(safe := np.zeros(2)), where=state > 0)
    (ordered := state.copy()).sort()
    yield from (state, filled, whole, grid, row, v, square, blank, counts, repeated, safe, ordered)


def pythons_own(model, v):
    x, y = v
    yield from (
        sin(x),
        floor(y),
        math.atan2(y, x),
        math.hypot(x, y, 1),
        math.log(x, 2),
        math.erf(y),
    )
    yield from (
        min(x, y, 0.5),
        max(v),
        round(y),
        abs(y),
        float(x < 0.5),
        bool(y),
        sorted([y, x, 0]),
    )
    yield from (any(c < 0 for c in v), all([x < 0.5, y < 0]), np.float64(x), math.dist(v, (1, 2)))
    yield from (
        isinstance(x, float),
        isinstance(v, np.ndarray),
        np.isscalar(x),
        v.astype(int),
        v.tolist(),
    )


def scipys(model, v):
    (x, y), k = v, int(5 * v[0])
    yield from (
        stats.norm.logpdf(v, x, 2),
        stats.norm.cdf(y, scale=x),
        stats.norm.logsf(9 * y),
        model.frozen.pdf(y),
    )
    yield from (stats.norm(x, 2).sf(1), stats.uniform.pdf(y, -1, 2), stats.expon.logpdf(x, scale=2))
    for name in "laplace", "cauchy", "logistic", "expon", "uniform":
        yield from (getattr(stats, name).pdf(y, x, 2), getattr(stats, name).cdf(y, x, 2))
    yield from (
        stats.t.logpdf(y, 3, x),
        stats.gamma.logpdf(x, 2 + y * y, scale=3),
        stats.chi2.pdf(x, 3),
    )
    yield from (stats.beta.pdf(x, 2, 3), stats.lognorm.pdf(x, 0.5, scale=2), stats.rayleigh.pdf(x))
    yield from (stats.truncnorm.pdf(y, -1, 1 + x), stats.vonmises.logpdf(y, 60 * x, loc=1))
    yield from (stats.poisson.logpmf(k, 3 + y), stats.binom.pmf(k, 6, x), stats.bernoulli.pmf(k, x))
    cov = np.array([[1 + x, 0.5], [0.5, 2]])
    yield from (
        stats.multivariate_normal.logpdf(v, [1, 2], cov),
        stats.multivariate_normal(v, 3).pdf([0, 1]),
    )
    yield from (
        special.expit(v),
        special.logit(x),
        special.log_expit(y),
        special.xlogy(k, x),
        special.i0(y),
    )
    yield from (
        special.logsumexp(50 * v),
        special.softmax(v),
        special.ndtr(y),
        special.betaln(x, 2),
    )
    yield from (
        scipy.linalg.cholesky(cov),
        scipy.linalg.block_diag(cov, x),
        scipy.linalg.solve(cov, v),
    )
    yield scipy.linalg.expm(np.eye(2) * np.ones(2)) @ v


def long_arrays(model, v):
    x, y = v
    ray = np.sin(x * np.arange(40) + y)
    hidden = np.tanh(model.layer @ ray + model.fixed[0])
    fan = np.cos(np.outer(hidden[:12], np.linspace(1, 9, 50)))
    yield from (
        hidden,
        hidden @ model.layer,
        model.fixed @ hidden,
        np.stack([ray, ray[::-1]]) @ model.fixed,
    )
    yield from (
        fan.min(1),
        (fan < 0).argmax(1),
        (fan > 0.999).any(1),
        fan.mean(),
        fan.mean(0)[::7],
        fan.argmin(),
    )
    yield from (
        np.cumsum(ray),
        np.sort(ray),
        np.roll(ray, 3) * ray,
        special.softmax(ray),
        ray[int(40 * x)],
    )
    yield from (
        fan[:3] @ fan[3:6].T / 50,
        np.concatenate([v, ray, np.arange(35) / 3]) ** 2,
        np.minimum(model.costs[:10].repeat(4), ray),
    )


@pytest.mark.parametrize(
    "outputs", [ufuncs, numpys_idioms, indexes, writes, pythons_own, scipys, long_arrays]
)
def test_the_device_agrees_with_numpy(outputs):
    assert_agrees(outputs, POINTS, Furnished)


def pick(rng, values):
    return values[rng.randrange(len(values))]


def random_step(rng, a, b):
    """One operation on two matrices. Each is continuous, or else decides by whole numbers."""
    axis, place = rng.randrange(2), (rng.randrange(len(a)), rng.randrange(a.shape[1]))
    b, index = np.resize(b, a.shape), int(abs(b[0, 0]) > 0.3337) % len(a)

    def in_place():
        pick(rng, [a.T, a[::-1], a.ravel(), np.swapaxes(a, 0, 1), a[index]])[0] *= np.cos(b[0, 0])
        a[place], a[index] = 0.5, b[-1]
        return a

    return pick(
        rng,
        [
            lambda: np.sin(a + b),
            lambda: np.tanh(a * b - 0.3),
            lambda: np.maximum(a, b[:1]) / (2 + b),
            lambda: np.where(np.arange(a.size).reshape(a.shape) % 3 == 0, a, b),
            lambda: np.tanh(a @ b.T)[:9, :9],
            lambda: np.tanh(a @ np.sin(np.arange(a.shape[1] * 11)).reshape(-1, 11)),
            lambda: np.cos(np.cumsum(a, axis)),
            lambda: np.sort(a, axis),
            lambda: a - a.mean(axis, keepdims=True),
            lambda: a.max(axis, keepdims=True) * b,
            lambda: np.concatenate([a, b], axis)[:20, :20],
            lambda: np.roll(a, place[0], axis).T,
            lambda: a[place[0] :, : place[1] + 1],
            lambda: np.outer(a[0], b[:, 0]),
            in_place,
        ],
    )()


def random_programs(seeds):
    def outputs(model, v):
        for seed in seeds:
            rng = random.Random(seed)
            arrays = [
                np.sin(v[0] * np.arange(1, 4) + v[:, None]),
                np.cos(v[1] * np.arange(45.0)).reshape(5, 9),
            ]
            for _ in range(7):
                arrays.append(random_step(rng, pick(rng, arrays[-3:]), pick(rng, arrays)))
            yield from (arrays[-1].ravel()[:40], *(array.mean() for array in arrays))

    return outputs


def test_random_programs_are_traced_rightly():
    for first in range(0, 60, 10):
        assert_agrees(random_programs(range(first, first + 10)), POINTS[:3], on_device=False)


def test_random_programs_are_compiled_rightly():
    assert_agrees(random_programs(range(100, 112)), POINTS[:20])


def test_noise_has_numpys_distributions():
    def initial(self, rng):
        pair = rng.multivariate_normal([1, 2], [[1, 0.8], [0.8, 2]])
        singular = rng.multivariate_normal([0, 0], np.ones((2, 2)) * self.gain, size=1)[0]
        picks = rng.integers(2, 5), rng.choice([3, 5, 9], p=[0.2, 0.5, 0.3]), *rng.choice(4, size=2)
        counts = rng.poisson(3), rng.binomial(5, 0.3), *rng.choice(3, 2, replace=False)
        others = rng.laplace(1, 2), rng.lognormal(0, 0.3), stats.norm.rvs(2, 3, random_state=rng)
        return [rng.uniform(1, 4), *pair, *singular, *picks, *counts, *others, rng.exponential(2)]

    model = changed(state=" ".join(f"s{i}" for i in range(17)), initial=initial)()
    found = api.Particles(api.Problem(model), 100_000).read()[0]
    rng = np.random.default_rng(0)
    expected = np.array([model.initial(rng) for _ in range(4000)])
    deviations = expected.std(0)
    assert abs((found.mean(0) - expected.mean(0)) / deviations).max() < 0.05
    gaps = (np.cov(found.T) - np.cov(expected.T)) / np.outer(deviations, deviations)
    assert abs(gaps).max() < 0.12
