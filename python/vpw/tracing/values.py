"""The stand-ins for numbers and arrays that a model's functions are called on."""

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import ufuncs
from .expression import Expression, is_mask, is_traced, mask, real, refusal, select

FUNCTIONS: dict[Any, Callable[..., Any]] = {}  # NumPy's, and ours for each; functions.py has them

_BRANCH = (
    "a traced value cannot decide an `if`, `while`, `and`, `or`, `not`, `min` or `max`, since one "
    "run of the code serves many particles; use np.where(condition, a, b), (a < 1) & (b < 2), |, "
    "~, np.minimum or np.maximum. If this is inside NumPy, build the array with np.stack([...]) "
    "in place of np.array([...]) or a list"
)
_FLOAT = (
    "a traced value is not a Python number; use NumPy's functions in place of math's, and make "
    "arrays of traced values with np.stack([...]) or np.zeros_like(state, shape=n)"
)
_INDEX = (
    "a traced value cannot index a plain array or count a loop; use np.choose(index, values) or a "
    "vpw.Table, and make a loop's count a plain attribute and not a Param"
)


def call_traced(method: Callable[..., Any], *arguments: Any) -> Any:
    """Gives the fix where NumPy fails in its own words, without asking a traced value."""
    try:
        return method(*arguments)
    except (IndexError, TypeError) as error:
        if str(error).startswith(("only integers, slices", "arrays used as indices")):
            raise refusal(_INDEX, error) from error
        if str(error).startswith("loop of ufunc does not support"):
            raise refusal(
                "build this array with np.stack([...]) in place of np.array([...])", error
            ) from error
        raise


def objects(value: Any) -> Any:
    """Anything that NumPy would take for an array, as a plain array of Scalars and numbers."""
    return np.array(value, dtype=object)


def traced(value: Any) -> Any:
    """The reverse."""
    if isinstance(value, list | tuple):
        return type(value)(map(traced, value))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(Array) if value.ndim else value[()]
    return value


def as_traced(value: Any) -> Any:
    """Anything that NumPy would take for an array, as an Array, or as one number."""
    return traced(objects(value))


def unwrap(value: Any) -> Any:
    value = value[()] if isinstance(value, np.ndarray) else value
    return value.expression if isinstance(value, Scalar) else value


def elementwise(function: Callable[..., Any], *arrays: Any) -> Any:
    """Applies a function of expressions, with broadcasting."""
    operands = np.broadcast_arrays(*map(objects, arrays))
    result = np.empty(operands[0].shape, object)
    for place in np.ndindex(result.shape):
        value = function(*(unwrap(operand[place]) for operand in operands))
        result[place] = Scalar(value) if is_traced(value) else np.asarray(value)[()]
    return traced(result)


def _reduce(ufunc: np.ufunc, method: str, array: Any, **options: Any) -> Any:
    """A sum counts booleans, where an addition of two would not."""
    if ufunc in (np.add, np.multiply):
        array = elementwise(real, array)
    elif ufunc in (np.logical_and, np.logical_or):
        array = elementwise(mask, array)
    pairwise = np.frompyfunc(partial(elementwise, partial(ufuncs.apply, ufunc)), 2, 1)
    kept = {key: options[key] for key in ("axis", "keepdims", "initial") if key in options}
    if method == "reduce" and kept.get("axis", 0) is None:
        shape = (1,) * np.ndim(objects(array)) if kept.pop("keepdims", False) else ()
        return traced(
            objects(pairwise.reduce(objects(array).ravel(), **{**kept, "axis": 0})).reshape(shape)
        )
    return traced(getattr(pairwise, method)(objects(array), **kept))


def _call_ufunc(ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    if ufunc is np.matmul:
        return traced(np.matmul(*map(objects, inputs)))
    if ufunc not in ufuncs.UFUNCS or method not in ("__call__", "reduce", "accumulate"):
        refuse_function(ufunc.__name__ + ("" if method == "__call__" else f".{method}"))
    if options.get("where", True) is not True:
        raise refusal("where= cannot be traced; use np.where(condition, a, b)")
    if method == "__call__":
        return elementwise(partial(ufuncs.apply, ufunc), *inputs)
    return _reduce(ufunc, method, *inputs, **options)


def refuse_function(name: str) -> NoReturn:
    known = sorted({function.__name__ for function in (*ufuncs.UFUNCS, *FUNCTIONS)})
    raise refusal(
        f"{name} cannot be traced; write it with arithmetic and NumPy's other functions, or look "
        f"it up in a vpw.Table. These can: {', '.join(known)}"
    )


class Traced:
    """What a Scalar and an Array share."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        result = _call_ufunc(ufunc, method, *inputs, **options)
        (out,) = options.get("out", (None,))
        if not isinstance(out, np.ndarray):
            return result  # `x += 1` gives a number's name a new value
        if out.dtype != object:
            raise refusal(_FLOAT)
        out[...] = objects(result)
        return out

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function not in FUNCTIONS:
            refuse_function(f"{function.__module__}.{function.__name__}")
        return FUNCTIONS[function](*arguments, **options)

    def __bool__(self) -> NoReturn:
        raise refusal(_BRANCH)

    def __float__(self) -> NoReturn:
        raise refusal(_FLOAT)

    def __int__(self) -> NoReturn:
        raise refusal("a traced value is not a Python int; use value.astype(int) or np.floor")

    def __index__(self) -> NoReturn:
        raise refusal(_INDEX)

    def __hash__(self) -> NoReturn:
        raise refusal(_INDEX)

    def astype(self, dtype: Any, *_: Any, **__: Any) -> Any:
        kind = np.dtype(dtype).kind
        value = elementwise(mask if kind == "b" else real, self)
        return np.trunc(value) if kind in "iu" else value

    def clip(self, min: Any = None, max: Any = None) -> Any:
        return FUNCTIONS[np.clip](self, min, max)

    def round(self, decimals: int = 0) -> Any:
        return FUNCTIONS[np.round](self, decimals)

    def mean(self, *arguments: Any, **options: Any) -> Any:
        return FUNCTIONS[np.mean](self, *arguments, **options)

    def argmin(self) -> Any:
        return FUNCTIONS[np.argmin](self)

    def argmax(self) -> Any:
        return FUNCTIONS[np.argmax](self)

    __round__ = round


class Scalar(Traced, NDArrayOperatorsMixin):
    """One number."""

    shape, ndim, size = (), 0, 1

    def __init__(self, expression: Expression) -> None:
        self.expression = expression

    def __getattr__(self, name: str) -> Any:
        """On an array that np.array made of Scalars, a ufunc calls the method of its own name."""
        ufunc = None if name.startswith("_") else vars(np).get(name)
        if not isinstance(ufunc, np.ufunc):
            raise AttributeError(f"a traced number has no attribute '{name}'; use NumPy's function")
        return partial(ufunc, self)

    def __repr__(self) -> str:
        return (
            f"<traced {self.expression.name or ('bool' if self.expression.is_mask else 'number')}>"
        )

    def __format__(self, form: str) -> str:
        return repr(self)


def _is_traced_key(key: Any) -> bool:
    if isinstance(key, tuple) and any(map(_is_traced_key, key)):
        raise refusal(
            "a traced index works on the first axis alone; write a[i][j], or use a vpw.Table"
        )
    return isinstance(key, Traced)


def _matches(index: Any, length: int) -> list[Any]:
    """For each place in an axis, whether a traced index means it."""
    if any(is_mask(unwrap(value)) for value in objects(index).flat):
        raise refusal("a traced condition cannot pick elements; use np.where(condition, a, b)")
    index = np.where(index < 0, index + length, index)
    return [index == place for place in range(length)]


class Array(Traced, np.ndarray):  # type: ignore[misc, type-arg]
    """Scalars and plain numbers. It has NumPy's own indexing and reshaping."""

    def __getitem__(self, key: Any) -> Any:
        if not _is_traced_key(key):
            return super().__getitem__(key)
        if isinstance(key, Array):
            return as_traced([self[index] for index in key])
        found: Any = np.nan  # for an index out of range, so that it is reported
        for matches, value in zip(_matches(key, len(self)), self, strict=True):
            found = elementwise(select, matches, value, found)
        return found

    def __setitem__(self, key: Any, value: Any) -> None:
        if not _is_traced_key(key):
            super().__setitem__(key, value)  # type: ignore[no-untyped-call]
        elif key.shape == self.shape and objects(value).ndim == 0 and is_mask(unwrap(key.flat[0])):
            self[...] = elementwise(select, key, value, self)
        elif isinstance(key, Array):
            raise refusal("an array of traced indexes cannot be assigned to; use np.where")
        else:
            for place, matches in enumerate(_matches(key, len(self))):
                self[place] = elementwise(select, matches, value, self[place])

    def __repr__(self) -> str:
        return f"<traced array {objects(self).tolist()}>"

    __str__ = __repr__
