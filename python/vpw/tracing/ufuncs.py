"""NumPy's ufuncs on traced values. NumPy itself says what type each result has."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from .cells import Cells, is_known
from .graph import apply, fold, select
from .operations import IDENTITIES, OPERATIONS
from .places import refusal
from .values import cast, lift, overflow, wrap

LONGEST_PRODUCT = 16  # of a power that is multiplied out

_ON_BOOLEANS = {
    "add": "logical_or",
    "maximum": "logical_or",
    "multiply": "logical_and",
    "minimum": "logical_and",
    "bitwise_and": "logical_and",
    "bitwise_or": "logical_or",
    "bitwise_xor": "logical_xor",
    "invert": "logical_not",
}
_BITWISE = (
    "&, |, ^ and ~ work on comparisons, each in brackets: (a < 1) & (b < 2). For the bits of a "
    "whole number, use // and %"
)


def _power(base: Cells, exponent: Cells) -> Cells:
    power = float(exponent) if exponent.ndim == 0 and is_known(exponent) else math.nan
    if power == 0.5:
        return apply("sqrt", base)
    if not (power.is_integer() and abs(power) <= LONGEST_PRODUCT):
        return apply("power", base, exponent)
    product = reduce(partial(apply, "multiply"), [base] * abs(int(power)), np.ones(base.shape))
    return product if power >= 0 else apply("divide", 1, product)


def _square(x: Cells) -> Cells:
    return apply("multiply", x, x)


def _sign(x: Cells) -> Cells:
    return select(apply("greater", x, 0), 1.0, select(apply("less", x, 0), -1.0, x))


# By name, since SciPy's are known without importing it. Each works on cells.
UFUNCS: dict[str, Callable[..., Cells]] = {
    **{name: partial(apply, name) for name in OPERATIONS},
    "true_divide": partial(apply, "divide"),
    "fabs": partial(apply, "absolute"),
    "arctan": lambda x: apply("arctan2", x, 1),
    "positive": np.copy,
    "conjugate": np.copy,
    "square": _square,
    "reciprocal": partial(apply, "divide", 1),
    "power": _power,
    "float_power": _power,
    "exp2": partial(apply, "power", 2),
    "left_shift": lambda x, n: apply("multiply", x, apply("power", 2, n)),
    "right_shift": lambda x, n: apply("floor_divide", x, apply("power", 2, n)),
    "hypot": lambda x, y: apply("sqrt", apply("add", _square(x), _square(y))),
    "sign": _sign,
    "heaviside": lambda x, at: select(apply("equal", x, 0), at, apply("maximum", _sign(x), 0)),
    **dict.fromkeys(("radians", "deg2rad"), partial(apply, "multiply", math.pi / 180)),
    **dict.fromkeys(("degrees", "rad2deg"), partial(apply, "multiply", 180 / math.pi)),
    "isinf": lambda x: apply("equal", apply("absolute", x), math.inf),
    "isfinite": lambda x: apply("less", apply("absolute", x), math.inf),
}


def can_trace(ufunc: np.ufunc) -> bool:
    return ufunc.__name__ in UFUNCS or ufunc.__name__ in _ON_BOOLEANS


def example_of(value: Any) -> Any:
    """A plain value that NumPy would promote in the same way."""
    if type(value) in (bool, int, float):
        return value
    value = lift(value)
    return np.ones(min(value.ndim, 1) * (1,), value.dtype)


def _name_for(ufunc: np.ufunc, dtype: Any) -> str:
    renamed = _ON_BOOLEANS if np.dtype(dtype).kind == "b" else {}
    name = renamed.get(ufunc.__name__, ufunc.__name__)
    if name not in UFUNCS:
        raise refusal(_BITWISE)
    return name


def call(ufunc: np.ufunc, *inputs: Any, dtype: Any = None, casting: Any = "same_kind") -> Any:
    values = list(map(lift, inputs))
    are_conditions = all(value.dtype == bool for value in values)
    if ufunc.__name__ not in UFUNCS and not are_conditions:
        raise refusal(_BITWISE)
    if ufunc is np.add and are_conditions and not any(value.ndim for value in values):
        raise refusal(  # NumPy's booleans give `or`, and Python's a count
            "a sum of two conditions is ambiguous; write a | b for either, or "
            "np.sum([a, b]) to count them"
        )
    with np.errstate(all="ignore"):
        result = ufunc(*map(example_of, inputs), dtype=dtype, casting=casting).dtype
    operands = [value.cells if dtype is None else cast(value, result) for value in values]
    cells = UFUNCS[_name_for(ufunc, result)](*operands)
    if ufunc is np.reciprocal and result.kind != "f":
        cells = apply("trunc", cells)
    return wrap(overflow(cells, result), result)


def _prepare_fold(ufunc: np.ufunc, array: Any, dtype: Any) -> tuple[str, Cells, Any]:
    array = lift(array)
    result = ufunc.reduce(np.ones(1, array.dtype), dtype=dtype).dtype
    if (name := _name_for(ufunc, result)) not in OPERATIONS:
        raise refusal(f"{name} cannot fold an array here; write a loop")
    return name, cast(array, result), result


def _folded_type(cells: Cells, dtype: Any) -> Any:
    """NumPy's sums of small unsigned types are wide, and are never negative."""
    return wrap(overflow(cells, dtype) if dtype.itemsize < 4 else cells, dtype)


def reduced(
    ufunc: np.ufunc,
    array: Any,
    axis: Any = 0,
    dtype: Any = None,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Any:
    name, cells, result = _prepare_fold(ufunc, array, dtype)
    if where is not True:
        cells = select(lift(where).cells, cells, IDENTITIES[name])
    every = axis is None or cells.ndim == 0
    axes = sorted(np.arange(cells.ndim)[slice(None) if every else list(np.atleast_1d(axis))])
    for folded in reversed(axes):
        cells = fold(name, np.moveaxis(cells, folded, -1))
    if initial is not None:
        cells = apply(name, cast(lift(initial), result), cells)
    return _folded_type(np.array(np.expand_dims(cells, axes) if keepdims else cells), result)


def accumulated(ufunc: np.ufunc, array: Any, axis: int = 0, dtype: Any = None) -> Any:
    name, cells, result = _prepare_fold(ufunc, array, dtype)
    totals = fold(name, np.moveaxis(cells, axis, -1), running=True)
    return _folded_type(np.moveaxis(totals, -1, axis), result)


def outer(ufunc: np.ufunc, left: Any, right: Any) -> Any:
    return ufunc(lift(left)[(..., *[None] * lift(right).ndim)], lift(right))


def at(ufunc: np.ufunc, array: Any, indices: Any, values: Any) -> None:
    *places, values = np.broadcast_arrays(
        *map(lift, indices if isinstance(indices, tuple) else [indices]), lift(values)
    )
    for turn in np.ndindex(values.shape):
        key = tuple(place[turn] for place in places)
        array[key] = ufunc(array[key], values[turn])
