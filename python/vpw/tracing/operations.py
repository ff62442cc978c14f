"""What a graph can do to single numbers: each operation in OpenCL C, and in NumPy."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Operation(NamedTuple):
    template: str
    evaluate: Callable[..., Any]
    masks: int = 0  # how many of its first operands are conditions
    gives_mask: bool = False
    reads_table: bool = False  # which may change, so not even a plain operand gives a plain result


def _from_math(function: Callable[[float], float]) -> Callable[..., Any]:
    def total(x: float) -> float:
        try:
            return function(x)
        except (ValueError, OverflowError):
            return math.inf

    return np.vectorize(total, otypes=[float])


def _of_numpy(templates: dict[str, str], **kind: Any) -> dict[str, Operation]:
    return {name: Operation(code, getattr(np, name), **kind) for name, code in templates.items()}


def _infix(**symbols: str) -> dict[str, str]:
    return {name: f"{{}} {symbol} {{}}" for name, symbol in symbols.items()}


_UNARY = "sin cos tan sinh cosh tanh exp expm1 log log2 log10 log1p sqrt cbrt floor ceil trunc rint"
_HELPED = "minimum maximum power remainder floor_divide logaddexp"  # by helpers.cl

OPERATIONS = {
    **_of_numpy(
        {
            **_infix(add="+", subtract="-", multiply="*", divide="/"),
            **{name: f"{name}({{}})" for name in _UNARY.split()},
            **{f"arc{name}": f"a{name}({{}})" for name in ("sin", "cos", "sinh", "cosh", "tanh")},
            **{name: f"{name}({{}}, {{}})" for name in ("fmin", "fmax", "fmod", "copysign")},
            **{name: f"numpy_{name}({{}}, {{}})" for name in _HELPED.split()},
            "negative": "-({})",
            "absolute": "fabs({})",
            "arctan2": "atan2({}, {})",
            "clip": "vpw_clip({}, {}, {})",
        }
    ),
    **_of_numpy(
        {
            **_infix(less="<", less_equal="<=", greater=">", greater_equal=">="),
            **_infix(equal="==", not_equal="!="),
            "isnan": "vpw_is_missing({})",
        },
        gives_mask=True,
    ),
    **_of_numpy(
        {
            **_infix(logical_and="&&", logical_or="||"),
            "logical_xor": "!{} != !{}",
            "logical_not": "!{}",
        },
        masks=2,
        gives_mask=True,
    ),
    "where": Operation("{} ? {} : {}", np.where, masks=1),
    "erf": Operation("erf({})", _from_math(math.erf)),
    "erfc": Operation("erfc({})", _from_math(math.erfc)),
    "gammaln": Operation("lgamma({})", _from_math(math.lgamma)),
    "gamma": Operation("tgamma({})", _from_math(math.gamma)),
}

# The operations that can fold an axis, and the value that each starts from.
IDENTITIES = {
    "add": 0.0,
    "multiply": 1.0,
    "minimum": math.inf,
    "maximum": -math.inf,
    "logical_and": 1.0,
    "logical_or": 0.0,
}
