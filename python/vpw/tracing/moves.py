"""NumPy's functions that only move or copy elements. Most work on cells as they are."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .places import refusal
from .values import cast, lift, plain, wrap

_OF_ONE = (
    "array_split broadcast_to copy delete diag diagflat diagonal dsplit expand_dims flip fliplr "
    "flipud hsplit moveaxis ravel repeat reshape resize roll rollaxis rot90 split squeeze swapaxes "
    "tile transpose tril triu vsplit"
)
_OF_A_LIST = "column_stack concatenate dstack hstack stack vstack"
_OF_EACH = "atleast_1d atleast_2d atleast_3d broadcast_arrays meshgrid"


def _first(arguments: tuple[Any, ...], options: dict[str, Any]) -> tuple[Any, Any, Any]:
    """The data, which may be given by keyword, and then the plain arguments."""
    names = ("a", "A", "arr", "array", "arrays", "ary", "m", "tup", "v")
    data, *rest = arguments or [options.pop(name) for name in names if name in options]
    return data, plain(rest), {name: plain(value) for name, value in options.items()}


def _of_one(function: Any, *arguments: Any, **options: Any) -> Any:
    data, rest, options = _first(arguments, options)
    result = function((array := lift(data)).cells, *rest, **options)
    return (
        [*map(array.view_or_copy, result)] if type(result) is list else array.view_or_copy(result)
    )


def _of_a_list(function: Any, *arguments: Any, dtype: Any = None, **options: Any) -> Any:
    data, rest, options = _first(arguments, options)
    parts = list(map(lift, data))
    joined = function([part.cells for part in parts], *rest, **options)
    result = wrap(joined, np.result_type(*{part.dtype for part in parts}))
    return result if dtype is None else result.astype(dtype)


def _of_each(function: Any, *arrays: Any, **options: Any) -> Any:
    parts = list(map(lift, arrays))
    results = function(*(part.cells for part in parts), **options)
    if isinstance(results, np.ndarray):
        return parts[0].view_or_copy(results)
    return type(results)(p.view_or_copy(r) for p, r in zip(parts, results, strict=True))


def joined(function: Callable[[Any], Any], nested: Any) -> Any:
    """For np.block, np.r_ and np.c_, whose arrays come among lists, slices and strings."""
    dtypes = set()

    def cells_of(part: Any) -> Any:
        if isinstance(part, str):
            return part
        if part is nested or (isinstance(part, list) and function is np.block):
            return type(part)(map(cells_of, part))
        array = lift(np.r_[part] if isinstance(part, slice) else part)
        dtypes.add(array.dtype)
        return array.cells

    return wrap(function(cells_of(nested)), np.result_type(*dtypes))


def _append(arr: Any, values: Any, axis: int | None = None) -> Any:
    parts = [lift(part).ravel() if axis is None else part for part in (arr, values)]
    return _of_a_list(np.concatenate, parts, axis or 0)


def _insert(arr: Any, obj: Any, values: Any, axis: int | None = None) -> Any:
    arr = lift(arr)
    return wrap(np.insert(arr.cells, plain(obj), cast(lift(values), arr.dtype), axis), arr.dtype)


def _pad(array: Any, pad_width: Any, mode: Any = "constant", constant_values: Any = 0) -> Any:
    if mode not in ("constant", "edge", "reflect", "symmetric", "wrap"):
        return np.pad(plain(array), plain(pad_width), mode)
    array = lift(array)
    fill = (
        {"constant_values": cast(lift(constant_values), array.dtype)} if mode == "constant" else {}
    )
    return wrap(np.pad(array.cells, plain(pad_width), mode, **fill), array.dtype)


def _array(value: Any, dtype: Any = None, *, copy: Any = True, ndmin: int = 0, **_: Any) -> Any:
    array = lift(value)
    array = array[(None,) * (ndmin - array.ndim)] if ndmin > array.ndim else array
    return array.astype(array.dtype if dtype is None else dtype, copy=bool(copy))


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    value = lift(fill_value)
    return _array(wrap(np.broadcast_to(value.cells, plain(shape)).copy(), value.dtype), dtype)


def _full_like(a: Any, fill_value: Any, dtype: Any = None, *, shape: Any = None, **_: Any) -> Any:
    a = lift(a)
    return _full(
        a.shape if shape is None else shape, fill_value, a.dtype if dtype is None else dtype
    )


def _like(fill_value: float, a: Any, dtype: Any = None, **options: Any) -> Any:
    return _full_like(a, fill_value, dtype, **options)


def _empty_like(a: Any, dtype: Any = None, **options: Any) -> Any:
    """A NaN is reported if it is ever used."""
    is_real = np.dtype(lift(a).dtype if dtype is None else dtype).kind == "f"
    return _full_like(a, np.nan if is_real else 0, dtype, **options)


def _take(a: Any, indices: Any, axis: int | None = None, mode: str = "raise") -> Any:
    a, axis = (lift(a).ravel(), 0) if axis is None else (lift(a), axis % lift(a).ndim)
    if mode != "raise":
        length = a.shape[axis]
        indices = np.mod(indices, length) if mode == "wrap" else np.clip(indices, 0, length - 1)
    return a[(*[slice(None)] * axis, indices)].copy()


def _take_along_axis(arr: Any, indices: Any, axis: int = -1) -> Any:
    key = list(np.indices(lift(arr).shape, sparse=True))
    key[axis] = indices
    return lift(arr)[tuple(key)]


def _writable(array: Any) -> Any:
    if lift(array) is not array:
        raise refusal("this array cannot take traced values; make it with np.zeros or np.array")
    return array


def _fill_diagonal(a: Any, val: Any) -> None:
    count = min(a.shape)
    _writable(a)[(np.arange(count),) * a.ndim] = np.resize(lift(val), count)


def _copy_to(dst: Any, src: Any, casting: Any = None, where: Any = True) -> None:
    _writable(dst)[...] = np.where(where, lift(src), dst)


def _put(a: Any, ind: Any, v: Any) -> None:
    _writable(a).flat[lift(ind).ravel()] = np.resize(lift(v), lift(ind).size)


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{
        getattr(np, name): partial(mover, getattr(np, name))
        for mover, names in ((_of_one, _OF_ONE), (_of_a_list, _OF_A_LIST), (_of_each, _OF_EACH))
        for name in names.split()
    },
    np.ndim: lambda a: lift(a).ndim,
    np.shape: lambda a: lift(a).shape,
    np.size: lambda a, axis=None: np.size(lift(a).cells, axis),
    np.isscalar: np.isscalar,
    np.real: lift,
    np.block: partial(joined, np.block),
    np.append: _append,
    np.insert: _insert,
    np.pad: _pad,
    np.array: _array,
    **dict.fromkeys((np.asarray, np.asanyarray, np.ascontiguousarray), partial(_array, copy=False)),
    np.full: _full,
    np.full_like: _full_like,
    np.zeros_like: partial(_like, 0),
    np.ones_like: partial(_like, 1),
    np.empty_like: _empty_like,
    np.take: _take,
    np.take_along_axis: _take_along_axis,
    np.fill_diagonal: _fill_diagonal,
    np.copyto: _copy_to,
    np.put: _put,
}
