"""The common distributions of `scipy.stats`, for traced values."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .dispatch import call_plain, refuse_function
from .linear_algebra import cholesky, solve_triangular
from .noise import Noise
from .special import (
    LOG_ROOT_TAU,
    expit,
    log_beta,
    log_gamma,
    normal_cdf,
    normal_log_cdf,
    scaled_bessel,
    x_log_y,
)
from .values import has_unknown, lift


class Standard(NamedTuple):
    """A distribution at location 0 and scale 1. Its functions take x and then its shapes."""

    log_density: Callable[..., Any]
    shapes: str = ""
    cdf: Callable[..., Any] | None = None
    draw: Callable[..., Any] | None = None  # takes rng, size and the shapes


def _within(condition: Any, log_density: Any) -> Any:
    return np.where(condition, log_density, -np.inf)


def _is_count(k: Any) -> Any:
    return (k >= 0) & (k == np.floor(k))


def _gamma(x: Any, a: Any) -> Any:
    return _within(x >= 0, x_log_y(a - 1, x) - x - log_gamma(a))


def _binomial(k: Any, n: Any, p: Any) -> Any:
    ways = log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1)
    return _within(_is_count(k) & (k <= n), ways + x_log_y(k, p) + x_log_y(n - k, -p, np.log1p))


def _truncated_normal(x: Any, a: Any, b: Any) -> Any:
    mass = np.where(a > 0, normal_cdf(-a) - normal_cdf(-b), normal_cdf(b) - normal_cdf(a))
    return _within((x >= a) & (x <= b), -0.5 * x * x - LOG_ROOT_TAU - np.log(mass))


_STANDARDS = {
    "norm": Standard(lambda x: -0.5 * x * x - LOG_ROOT_TAU, "", normal_cdf, Noise.standard_normal),
    "uniform": Standard(
        lambda x: _within((x >= 0) & (x <= 1), 0.0), "", lambda x: np.clip(x, 0, 1), Noise.random
    ),
    "expon": Standard(
        lambda x: _within(x >= 0, -x),
        "",
        lambda x: -np.expm1(-np.maximum(x, 0)),
        Noise.standard_exponential,
    ),
    "laplace": Standard(
        lambda x: -abs(x) - math.log(2), "", lambda x: 0.5 - 0.5 * np.sign(x) * np.expm1(-abs(x))
    ),
    "cauchy": Standard(
        lambda x: -np.log(np.pi * (1 + x * x)), "", lambda x: 0.5 + np.arctan(x) / np.pi
    ),
    "logistic": Standard(lambda x: -abs(x) - 2 * np.log1p(np.exp(-abs(x))), "", expit),
    "t": Standard(
        lambda x, df: (
            -(df + 1) / 2 * np.log1p(x * x / df) - 0.5 * np.log(df) - log_beta(0.5, df / 2)
        ),
        "df",
    ),
    "gamma": Standard(_gamma, "a"),
    "chi2": Standard(lambda x, df: _gamma(x / 2, df / 2) - math.log(2), "df"),
    "beta": Standard(
        lambda x, a, b: _within(
            (x >= 0) & (x <= 1), x_log_y(a - 1, x) + x_log_y(b - 1, 1 - x) - log_beta(a, b)
        ),
        "a b",
    ),
    "lognorm": Standard(
        lambda x, s: _within(x > 0, -0.5 * (np.log(x) / s) ** 2 - np.log(s * x) - LOG_ROOT_TAU), "s"
    ),
    "rayleigh": Standard(lambda x: _within(x >= 0, np.log(x) - 0.5 * x * x)),
    "truncnorm": Standard(_truncated_normal, "a b"),
    "vonmises": Standard(
        lambda x, kappa: kappa * (np.cos(x) - 1) - np.log(math.tau * scaled_bessel(kappa)), "kappa"
    ),
    "poisson": Standard(
        lambda k, mu: _within(_is_count(k), x_log_y(k, mu) - mu - log_gamma(k + 1)), "mu"
    ),
    "binom": Standard(_binomial, "n p"),
    "bernoulli": Standard(lambda k, p: np.log(np.select([k == 1, k == 0], [p, 1 - p], 0.0)), "p"),
}


def _univariate(name: str, method: str, *given: Any, **named: Any) -> Any:
    standard = _STANDARDS[name]
    names = ["x"] * (method != "rvs") + standard.shapes.split() + ["loc", "scale", "size"]
    named = {"loc": 0.0, "scale": 1.0, **dict(zip(names, given, strict=False)), **named}
    loc, scale, *shapes = (lift(named[n]) * 1.0 for n in ("loc", "scale", *standard.shapes.split()))
    if method == "rvs" and standard.draw and isinstance(rng := named.get("random_state"), Noise):
        size = named.get("size") or np.broadcast_shapes(np.shape(loc), np.shape(scale))
        return loc + scale * standard.draw(rng, size)
    x = (lift(named.get("x", named.get("k", 0))) - loc) / scale
    if method in ("logpdf", "logpmf", "pdf", "pmf"):
        density = standard.log_density(x, *shapes) - np.log(scale)
        return density if method.startswith("log") else np.exp(density)
    if name == "norm" and method in ("sf", "logsf", "logcdf"):
        return {"sf": normal_cdf}.get(method, normal_log_cdf)(x if method == "logcdf" else -x)
    if standard.cdf and method in ("cdf", "sf", "logcdf", "logsf"):
        chance = standard.cdf(x) if method.endswith("cdf") else 1 - standard.cdf(x)
        return np.log(chance) if method.startswith("log") else chance
    refuse_function(f"scipy.stats.{name}.{method}")


def _multivariate_normal(method: str, *given: Any, **named: Any) -> Any:
    names = ["mean", "cov", "size", "random_state"] if method == "rvs" else ["x", "mean", "cov"]
    named = {**dict(zip(names, given, strict=False)), **named}
    cov = lift(named.get("cov", 1.0))
    mean = named.get("mean")
    mean = np.atleast_1d(lift(np.zeros(cov.shape[:1]) if mean is None else mean))
    cov = cov if cov.ndim == 2 else np.diag(cov * np.ones(len(mean)))
    if method == "rvs" and isinstance(rng := named.get("random_state"), Noise):
        return np.squeeze(rng.multivariate_normal(mean, cov, named.get("size", 1)))
    if method not in ("logpdf", "pdf") or named.get("allow_singular"):
        refuse_function(f"scipy.stats.multivariate_normal.{method} like this")
    factor, gaps = cholesky(cov), lift(named["x"]).reshape(-1, len(mean)) - mean
    if has_unknown(factor):
        whitened = solve_triangular(factor, gaps.T, lower=True)
    else:
        whitened = np.linalg.inv(factor) @ gaps.T
    scale = np.sum(np.log(np.diagonal(factor))) + len(mean) * LOG_ROOT_TAU
    density = -0.5 * np.sum(whitened * whitened, 0) - scale
    density = np.squeeze(density.reshape(np.shape(named["x"])[:-1]) if len(mean) > 1 else density)
    return density if method == "logpdf" else np.exp(density)


class Distribution:
    """Stands in for one of SciPy's. Calling it freezes its parameters, as it does there."""

    def __init__(self, original: Any, name: str, *given: Any, **named: Any) -> None:
        self._original, self._name, self._frozen = original, name, (given, named)

    def __call__(self, *given: Any, **named: Any) -> "Distribution":
        return Distribution(self._original, self._name, *given, **named)

    def __getattr__(self, method: str) -> Any:
        given, named = self._frozen
        if has_unknown([*given, *named.values()]):
            return partial(self._call, method, None)
        source = call_plain(self._original, given, named) if given or named else self._original
        found = getattr(source, method)
        return partial(self._call, method, found) if callable(found) else found

    def _call(self, method: str, original: Any, *own: Any, **options: Any) -> Any:
        is_traced = isinstance(options.get("random_state"), Noise) or has_unknown(
            [*own, *options.values()]
        )
        if original and not is_traced:
            return call_plain(original, own, options)
        given, named = self._frozen
        if method == "rvs" and (given or named) and own:
            options = {"size": own[0], **options}
            own = ()
        with np.errstate(all="ignore"):
            if self._name == "multivariate_normal":
                return _multivariate_normal(method, *own, *given, **options, **named)
            if self._name not in _STANDARDS:
                refuse_function(f"scipy.stats.{self._name}")
            return _univariate(self._name, method, *own, *given, **options, **named)


def distribution_for(value: Any) -> Distribution | None:
    kinds = {kind.__name__ for kind in type(value).__mro__ if kind.__module__.startswith("scipy.")}
    if "rv_generic" in kinds:
        return Distribution(value, value.name)
    if "rv_frozen" in kinds:
        return Distribution(value.dist, value.dist.name, *value.args, **value.kwds)
    if "multivariate_normal_gen" in kinds:
        return Distribution(value, "multivariate_normal")
    if "multivariate_normal_frozen" in kinds:
        return Distribution(value._dist, "multivariate_normal", value.mean, value.cov)
    return None
