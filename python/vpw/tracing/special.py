"""The functions of `math`, `scipy.special` and `scipy.linalg`, in terms of NumPy's."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from . import linear_algebra
from .graph import apply
from .values import lift, wrap

LOG_ROOT_TAU = 0.5 * math.log(math.tau)


def _operation(name: str, x: Any) -> Any:
    return wrap(apply(name, lift(x).cells), float)


erfc, log_gamma = partial(_operation, "erfc"), partial(_operation, "gammaln")


def expit(x: Any) -> Any:
    return 1 / (1 + np.exp(-x))


def normal_cdf(x: Any) -> Any:
    return 0.5 * erfc(x * -math.sqrt(0.5))


def normal_log_cdf(x: Any) -> Any:
    """Far out, where the chance is too small for a float, an asymptotic series takes over."""
    tail, z = normal_cdf(-abs(x)), 1 / (x * x)
    series = -0.5 * x * x - np.log(abs(x)) - LOG_ROOT_TAU + np.log1p(z * (z * (3 - 15 * z) - 1))
    return np.where(x > 0, np.log1p(-tail), np.where(x < -10, series, np.log(tail)))


def x_log_y(x: Any, y: Any, log: Any = np.log) -> Any:
    return np.where(x == 0, 0.0, x * log(y))


def log_beta(a: Any, b: Any) -> Any:
    return log_gamma(a) + log_gamma(b) - log_gamma(a + b)


def scaled_bessel(x: Any) -> Any:
    """I0(x) / exp(|x|): its integral by the midpoint rule, and an asymptotic series far out."""
    x, cosines = abs(lift(x)), np.cos((np.arange(16) + 0.5) * np.pi / 16)
    near = np.mean(np.exp(np.multiply.outer(x, cosines - 1)), axis=-1)
    return np.where(x < 30, near, (1 + (1 + 9 / (16 * x)) / (8 * x)) / np.sqrt(math.tau * x))


def _log_sum_exp(a: Any, axis: Any = None, b: Any = 1.0, keepdims: bool = False) -> Any:
    top = np.max(lift(a) * 1.0, axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    total = np.log(np.sum(lift(b) * np.exp(lift(a) - top), axis, keepdims=True)) + top
    return total if keepdims else np.squeeze(total, axis)


def _log_softmax(x: Any, axis: Any = None) -> Any:
    return lift(x) - _log_sum_exp(x, axis, keepdims=True)


def _block_diagonal(*blocks: Any) -> Any:
    parts = [np.atleast_2d(lift(block)) for block in blocks]
    return np.block(
        [[a if a is b else np.zeros((len(a), b.shape[1]), a.dtype) for b in parts] for a in parts]
    )


def _cholesky(a: Any, lower: bool = False) -> Any:
    return linear_algebra.cholesky(a) if lower else linear_algebra.cholesky(lift(a).T).T


# By name. Each is given traced values.
UFUNCS: dict[str, Callable[..., Any]] = {
    "divmod": lambda x, y: (x // y, x % y),
    "modf": lambda x: (x - np.trunc(x), np.trunc(x)),
    "expit": expit,
    "log_expit": lambda x: -np.logaddexp(0, -x),
    "logit": lambda p: np.log(p / (1 - p)),
    "ndtr": normal_cdf,
    "log_ndtr": normal_log_cdf,
    "xlogy": x_log_y,
    "xlog1py": partial(x_log_y, log=np.log1p),
    "entr": lambda x: np.where(x < 0, -np.inf, -x_log_y(x, x)),
    "betaln": log_beta,
    "beta": lambda a, b: np.exp(log_beta(a, b)),
    "i0e": scaled_bessel,
    "i0": lambda x: scaled_bessel(x) * np.exp(abs(x)),
}


def _on_reals(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *values: function(*(lift(value).astype(float) for value in values))


_SAME_NAME = (
    "sin cos tan sinh cosh tanh exp exp2 expm1 log2 log10 log1p sqrt cbrt fabs fmod copysign "
    "radians degrees isnan isinf isfinite modf"
)
_INVERTED = "sin cos tan tan2 sinh cosh tanh"
_MATH: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _SAME_NAME.split()},
    **{f"a{name}": getattr(np, f"arc{name}") for name in _INVERTED.split()},
    "floor": lambda x: np.floor(x).astype(int),
    "ceil": lambda x: np.ceil(x).astype(int),
    "trunc": lambda x: x.astype(int),
    "pow": np.power,
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    "remainder": lambda x, y: x - y * np.rint(x / y),
    "hypot": lambda *sides: np.linalg.norm(lift(sides)),
    "dist": lambda p, q: np.linalg.norm(p - q),
    "erf": partial(_operation, "erf"),
    "erfc": erfc,
    "lgamma": log_gamma,
    "gamma": partial(_operation, "gamma"),
    "fsum": np.sum,
}
_SCIPY: dict[str, Callable[..., Any]] = {
    "logsumexp": _log_sum_exp,
    "log_softmax": _log_softmax,
    "softmax": lambda x, axis=None: np.exp(_log_softmax(x, axis)),
    "solve": linear_algebra.solve,
    "solve_triangular": linear_algebra.solve_triangular,
    "inv": linear_algebra.inverse,
    "det": linear_algebra.determinant,
    "cholesky": _cholesky,
    "norm": linear_algebra.FUNCTIONS[np.linalg.norm],
    "block_diag": _block_diagonal,
}
FUNCTIONS: dict[tuple[str, str], Callable[..., Any]] = {
    **{("math", name): _on_reals(function) for name, function in _MATH.items()},
    ("math", "prod"): partial(reduce, np.multiply),
    ("math", "isclose"): lambda a, b, *, rel_tol=1e-9, abs_tol=0.0: (
        abs(a - b) <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol)
    ),
    ("numpy", "i0"): lambda x: UFUNCS["i0"](lift(x)),
    **{("scipy", name): function for name, function in _SCIPY.items()},
}
