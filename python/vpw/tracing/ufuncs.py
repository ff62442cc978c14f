"""NumPy's ufuncs, for single numbers of which at least one is traced."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .expression import (
    Expression,
    arithmetic,
    call,
    compare,
    connective,
    is_mask,
    is_traced,
    mask,
    negation,
    real,
    refusal,
    select,
)


def apply(ufunc: np.ufunc, *operands: Any) -> Any:
    if any(map(is_traced, operands)):
        return UFUNCS[ufunc](*operands)
    return ufunc(*(value if is_mask(value) else real(value) for value in operands))


def _add(left: Any, right: Any) -> Any:
    """NumPy's + on booleans is `or`, but its sum of a list counts them, and both arrive here."""
    if is_mask(left) and is_mask(right):
        raise refusal(
            "a sum of two conditions is ambiguous; write a | b for either, or "
            "np.stack([a, b]).sum() to count them"
        )
    return arithmetic("+", left, right)


def _multiply(left: Any, right: Any) -> Any:
    both = is_mask(left) and is_mask(right)
    return connective("&&", left, right) if both else arithmetic("*", left, right)


def _bitwise(logical: np.ufunc, *operands: Any) -> Any:
    if not all(map(is_mask, operands)):
        raise refusal("&, |, ^ and ~ work on comparisons, each in brackets: (a < 1) & (b < 2)")
    return apply(logical, *operands)


def _extreme(beyond: str, left: Any, right: Any) -> Any:
    """Unlike fmin and fmax, this keeps a NaN, so that it is reported."""
    left, right = (left, right) if is_traced(left) else (right, left)
    takes_right = connective("||", compare(beyond, right, left), apply(np.isnan, right))
    return select(takes_right, right, left)


def _power(base: Any, exponent: Any) -> Any:
    if not is_traced(base) and base > 0:
        return call("exp", apply(np.multiply, exponent, math.log(base)))
    if is_traced(exponent) or not (exponent == 0.5 or (exponent % 1 == 0 and abs(exponent) <= 16)):
        return call("pow", base, exponent)
    if exponent == 0.5:
        return call("sqrt", base)
    product: Any = 1.0
    for _ in range(abs(int(exponent))):
        product = arithmetic("*", product, base)
    return product if exponent >= 0 else arithmetic("/", 1.0, product)


def _remainder(x: Any, y: Any) -> Any:
    """A device's division may round across a whole number, so the rest is brought back into
    range."""
    rest = arithmetic("-", x, arithmetic("*", y, call("floor", arithmetic("/", x, y))))
    rest = select(compare("<", arithmetic("*", rest, y), 0.0), arithmetic("+", rest, y), rest)
    return select(
        compare(">=", call("fabs", rest), apply(np.fabs, y)), arithmetic("-", rest, y), rest
    )


def _hypot(x: Any, y: Any) -> Any:
    return call("sqrt", arithmetic("+", apply(np.square, x), apply(np.square, y)))


def _logaddexp(x: Any, y: Any) -> Any:
    gap = select(compare("==", x, y), 0.0, call("fabs", arithmetic("-", x, y)))  # for infinities
    return arithmetic("+", _extreme(">", x, y), call("log1p", call("exp", Expression("-", gap))))


def _sign(x: Any) -> Any:
    return select(compare(">", x, 0.0), 1.0, select(compare("<", x, 0.0), -1.0, real(x)))


_SAME_NAME = (
    "sin cos tan sinh cosh tanh exp exp2 expm1 log log2 log10 log1p sqrt cbrt fabs floor ceil "
    "trunc rint fmin fmax fmod copysign"
)
UFUNCS: dict[np.ufunc, Callable[..., Any]] = {
    **{getattr(np, name): partial(call, name) for name in _SAME_NAME.split()},
    **{
        getattr(np, f"arc{name}"): partial(call, f"a{name}")
        for name in ("sin", "cos", "tan2", "sinh", "cosh", "tanh")
    },
    np.arctan: lambda x: call("atan2", x, 1.0),
    np.absolute: partial(call, "fabs"),
    np.add: _add,
    np.multiply: _multiply,
    np.subtract: partial(arithmetic, "-"),
    np.divide: partial(arithmetic, "/"),
    np.negative: lambda x: Expression("-", real(x)),
    np.positive: real,
    np.conjugate: real,
    np.square: lambda x: arithmetic("*", x, x),
    np.reciprocal: partial(arithmetic, "/", 1.0),
    np.power: _power,
    np.float_power: _power,
    np.remainder: _remainder,
    np.floor_divide: lambda x, y: call(
        "rint", arithmetic("/", arithmetic("-", x, _remainder(x, y)), y)
    ),
    np.hypot: _hypot,
    np.logaddexp: _logaddexp,
    np.sign: _sign,
    np.minimum: partial(_extreme, "<"),
    np.maximum: partial(_extreme, ">"),
    **dict.fromkeys((np.radians, np.deg2rad), partial(arithmetic, "*", math.pi / 180)),
    **dict.fromkeys((np.degrees, np.rad2deg), partial(arithmetic, "*", 180 / math.pi)),
    np.less: partial(compare, "<"),
    np.less_equal: partial(compare, "<="),
    np.greater: partial(compare, ">"),
    np.greater_equal: partial(compare, ">="),
    np.equal: partial(compare, "=="),
    np.not_equal: partial(compare, "!="),
    np.isnan: lambda x: Expression("vpw_is_missing", real(x), is_mask=True),
    np.isinf: lambda x: compare("==", call("fabs", x), math.inf),
    np.isfinite: lambda x: compare("<", call("fabs", x), math.inf),
    np.logical_and: partial(connective, "&&"),
    np.logical_or: partial(connective, "||"),
    np.logical_xor: lambda x, y: select(x, negation(y), mask(y)),
    np.logical_not: negation,
    np.bitwise_and: partial(_bitwise, np.logical_and),
    np.bitwise_or: partial(_bitwise, np.logical_or),
    np.bitwise_xor: partial(_bitwise, np.logical_xor),
    np.invert: partial(_bitwise, np.logical_not),
}
