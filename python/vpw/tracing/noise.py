"""The `rng` that a model's functions are given."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .linear_algebra import cholesky
from .places import refusal
from .values import has_unknown, lift, plain, wrap

SUM_TOLERANCE = 1e-3  # of chances that were added up in float


def _shape(size: Any, *parameters: Any) -> tuple[int, ...]:
    shapes = [lift(parameter).shape for parameter in parameters]
    return np.broadcast_shapes(*shapes) if size is None else np.empty(plain(size)).shape


class Noise(np.random.Generator):
    """The part of NumPy's Generator that normals and uniforms can serve.

    `draw` gives those, for a kind and a shape. If they are plain numbers then so is every result,
    which lets NumPy meet the same noise as the device.
    """

    def __init__(self, draw: Callable[[str, tuple[int, ...]], Any], *, traced: bool) -> None:
        super().__init__(np.random.PCG64(0))
        self._draw, self._array = draw, lift if traced else np.asarray

    def __getattribute__(self, name: str) -> Any:
        if name.startswith("_") or name in vars(Noise):
            return super().__getattribute__(name)
        known = ", ".join(name for name in vars(Noise) if not name.startswith("_"))
        raise refusal(f"rng.{name} cannot be traced; make it from {known}")

    def standard_normal(self, size: Any = None, dtype: Any = None) -> Any:  # type: ignore[override]
        return self._draw("normals", _shape(size))

    def random(self, size: Any = None, dtype: Any = None) -> Any:  # type: ignore[override]
        return self._draw("uniforms", _shape(size))

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        noise = self.standard_normal(_shape(size, loc, scale))
        return self._array(loc) + self._array(scale) * noise

    def lognormal(self, mean: Any = 0.0, sigma: Any = 1.0, size: Any = None) -> Any:
        return np.exp(self.normal(mean, sigma, size))

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        low, high = self._array(low), self._array(high)
        return low + (high - low) * self.random(_shape(size, low, high))

    def integers(
        self, low: Any, high: Any = None, size: Any = None, dtype: Any = int, endpoint: bool = False
    ) -> Any:
        low, high = (0, low) if high is None else (low, high)
        low, high = self._array(low).astype(int), self._array(high).astype(int) + endpoint
        return np.minimum(np.floor(self.uniform(low, high, size)), high - 1).astype(dtype)

    def standard_exponential(self, size: Any = None) -> Any:  # type: ignore[override]
        return -np.log(self.random(size))

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return self._array(scale) * self.standard_exponential(_shape(size, scale))

    def laplace(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        share = self.random(_shape(size, loc, scale))
        noise = np.sign(0.5 - share) * np.log(2 * np.minimum(share, 1 - share))
        return self._array(loc) + self._array(scale) * noise

    def standard_cauchy(self, size: Any = None) -> Any:
        return np.tan(np.pi * (self.random(size) - 0.5))

    def binomial(self, n: Any, p: Any, size: Any = None) -> Any:
        if has_unknown(n) or np.ndim(n):
            raise refusal("rng.binomial needs one plain count here; sum rng.random(n) < p")
        return np.sum(self.random((*_shape(size, p), int(n))) < self._array(p)[..., None], -1)

    def poisson(self, lam: Any = 1.0, size: Any = None) -> Any:
        if has_unknown(lam):
            raise refusal("rng.poisson needs a plain rate here; or use rng.choice(n, p=chances)")
        rate = np.asarray(lam, float)[..., None]
        counts = np.arange(int(rate.max() + 7 * math.sqrt(rate.max())) + 8)
        logs = counts * np.log(np.maximum(rate, 1e-300)) - rate - [*map(math.lgamma, counts + 1)]
        share = self._array(self.random(_shape(size, lam)))[..., None]
        return np.sum(share >= np.cumsum(np.exp(logs), -1), -1)

    def multivariate_normal(self, mean: Any, cov: Any, size: Any = None, **_: Any) -> Any:  # type: ignore[override]
        factor = cholesky(cov, allow_singular=True)
        if not has_unknown(factor):
            factor = plain(factor)
            if not np.allclose(factor @ factor.T, cov, atol=1e-5 * np.abs(cov).max()):
                raise refusal("a covariance must be symmetric, and have no negative eigenvalue")
        return self._array(mean) + self.standard_normal((*_shape(size), len(factor))) @ factor.T

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:  # type: ignore[override]
        values = self._array(np.arange(a) if np.ndim(a) == 0 else a)
        if not replace and p is not None:
            raise refusal("rng.choice cannot take p without replacement here")
        if not replace:
            return self.permutation(values)[
                np.arange(math.prod(_shape(size))).reshape(_shape(size))
            ]
        places = (
            self.integers(len(values), size=size) if p is None else self._pick(p, len(values), size)
        )
        return places if np.ndim(a) == 0 else values[places]

    def _pick(self, p: Any, count: int, size: Any) -> Any:
        """Chances that NumPy would refuse are refused, or if they are traced give NaN."""
        if (chances := self._array(p)).shape != (count,):
            raise refusal(f"there are {count} choices, and {chances.size} probabilities")
        totals = np.cumsum(chances)
        valid = (abs(totals[-1] - 1) <= SUM_TOLERANCE) & (np.min(chances) >= -1e-6)
        place = np.sum(self._array(self.random(size))[..., None] >= totals[:-1], -1)
        if has_unknown(valid):
            return wrap(lift(np.where(valid, place, np.nan)).cells, int)
        if not valid:
            raise refusal(
                "the probabilities must sum to 1, and none be negative; divide by their sum"
            )
        return place

    def permutation(self, x: Any) -> Any:  # type: ignore[override]
        values = self._array(np.arange(x) if np.ndim(x) == 0 else x)
        return values[np.argsort(self.random(len(values)))]
