"""The numbers and arrays that a model's functions are called on."""

import weakref
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import indexing
from .cells import Cells, is_known, plain_cells
from .graph import apply, select
from .places import refusal

BRANCH = (
    "a traced value cannot decide an `if`, `while`, `and`, `or` or `not`, since one run of the "
    "code serves many particles; use np.where(condition, a, b), (a < 1) & (b < 2), | or ~"
)
NEEDS_NUMBER = (
    "this needs plain numbers, and was given a traced value; write it with NumPy's own functions, "
    "and make an array that is to be filled with np.zeros(n) or np.array([...])"
)
NEEDS_INDEX = (
    "a traced value cannot count a loop, end a slice, or index this; index an array such as "
    "np.array([...])[i], and make a loop's count a plain attribute and not a Param"
)

_METHODS = (
    "all any argmax argmin argsort choose clip conj cumprod cumsum diagonal dot max mean min prod "
    "ravel repeat round squeeze std sum swapaxes take trace var"
)


class Storage:
    """The memory that an array shares with its views.

    NumPy's a[i] is a view too. With a traced i it has storage of its own, and each side is told
    when the other changes.
    """

    def __init__(self, source: "tuple[Array, indexing.Key, Cells] | None" = None) -> None:
        self._source = source
        self._rows: weakref.WeakKeyDictionary[Storage, None] = weakref.WeakKeyDictionary()
        if source:
            source[0].storage._rows[self] = None

    def changed(self, by: "Storage | None" = None) -> None:
        if self._source:
            array, key, cells = self._source
            if by is array.storage:
                cells[...] = indexing.read(array.cells, key)
            else:
                indexing.write(array.cells, key, cells)
                array.storage.changed(self)
        for row in [row for row in self._rows if row is not by]:
            row.changed(self)


class Traced(NDArrayOperatorsMixin):
    """What a Scalar and an Array share. The type is NumPy's, though the device has only floats."""

    # dispatch.py answers NumPy's calls, since it needs all that is built on this module.
    call_ufunc: Callable[..., Any]
    call_function: Callable[..., Any]

    def __init__(self, cells: Cells, dtype: Any, storage: Storage | None = None) -> None:
        vars(self).update(cells=cells, dtype=np.dtype(dtype), storage=storage or Storage())

    cells: Cells
    dtype: Any
    storage: Storage
    shape = property(lambda self: self.cells.shape)
    ndim = property(lambda self: self.cells.ndim)
    size = property(lambda self: self.cells.size)
    T = property(lambda self: np.transpose(self))
    real = property(lambda self: self)

    def __setattr__(self, name: str, value: Any) -> None:
        raise refusal(f"an array's {name} cannot be set here; use reshape, astype or [...] =")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return Traced.call_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        return Traced.call_function(function, arguments, options)

    def __getattr__(self, name: str) -> Any:
        if name in _METHODS.split():
            return partial(getattr(np, name), self)
        if not name.startswith("_") and is_known(self.cells):
            return getattr(plain(self), name)
        # On an array of objects, a ufunc calls the method of its own name.
        if isinstance(ufunc := vars(np).get(name), np.ufunc):
            return partial(ufunc, self)
        raise AttributeError(f"a traced value has no attribute '{name}'; use NumPy's function")

    def _converted(self, kind: Callable[[Any], Any], advice: str) -> Any:
        if not is_known(self.cells):
            raise refusal(advice)
        return kind(plain(self))

    def __bool__(self) -> bool:
        return bool(self._converted(bool, BRANCH))

    def __float__(self) -> float:
        return float(self._converted(float, NEEDS_NUMBER))

    def __int__(self) -> int:
        return int(self._converted(int, NEEDS_NUMBER))

    def __index__(self) -> int:
        return int(self._converted(np.ndarray.__index__, NEEDS_INDEX))

    def __hash__(self) -> NoReturn:
        raise refusal(NEEDS_INDEX)

    def __round__(self, decimals: int | None = None) -> Any:
        return np.rint(self).astype(int) if decimals is None else np.round(self, decimals)

    def __getitem__(self, key: Any) -> Any:
        parts = _parts_of(key)
        indexes = [part for part in parts if isinstance(part, indexing.Index)]
        if not indexes:
            return self.view_or_copy(self.cells[parts])
        cells = indexing.read(self.cells, parts)
        is_view = all(np.ndim(p.cells if isinstance(p, indexing.Index) else p) == 0 for p in parts)
        if is_view and cells.ndim and type(self) is Array:
            return Array(cells, self.dtype, Storage((self, parts, cells)))
        return wrap(cells, self.dtype)

    def view_or_copy(self, cells: Cells) -> Any:
        is_view = np.may_share_memory(cells, self.cells) and type(self) is Array
        if is_view and np.ndim(cells):
            return Array(cells, self.dtype, self.storage)
        return wrap(np.array(cells), self.dtype)

    def astype(self, dtype: Any, *_: Any, copy: bool = True, **__: Any) -> Any:
        if np.dtype(dtype) == object:
            dtype = self.dtype
        if not copy and np.dtype(dtype) == self.dtype:
            return self
        return wrap(np.array(cast(self, np.dtype(dtype))), dtype)

    def copy(self, order: Any = "C") -> Any:
        return wrap(self.cells.copy(order), self.dtype)

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, _: object) -> Any:
        return self.copy("K")

    def reshape(self, *shape: Any, **options: Any) -> Any:
        return self.view_or_copy(self.cells.reshape(*plain(shape), **options))

    def transpose(self, *axes: Any) -> Any:
        return self.view_or_copy(self.cells.transpose(*plain(axes)))

    def flatten(self, order: Any = "C") -> Any:
        return wrap(self.cells.flatten(order), self.dtype)

    def item(self, *place: Any) -> Any:
        value = wrap(np.array(self.cells.item(*place)), self.dtype)
        return value if isinstance(value, Traced) else value.item()

    def tolist(self) -> Any:
        return [lift(row).tolist() for row in self] if self.ndim else self.item()

    def __iter__(self) -> Iterator[Any]:
        return (self[place] for place in range(len(self.cells)))

    def __repr__(self) -> str:
        return repr(plain(self)) if is_known(self.cells) else f"<traced {self.dtype} {self.shape}>"

    def __format__(self, form: str) -> str:
        return repr(self)


class Scalar(Traced):
    """One number. It never changes, so `x += 1` gives the name a new one."""

    __class__ = property(lambda self: self.dtype.type)  # type: ignore[assignment]


class Array(Traced):
    __class__ = property(lambda self: np.ndarray)  # type: ignore[assignment]

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, value: Any) -> bool:
        return bool(np.any(self == value))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """For code that is not traced. It may read the values, but its writes would be lost."""
        if is_known(self.cells):
            return np.array(plain(self), dtype) if copy else np.asarray(plain(self), dtype)
        if dtype is not None and np.dtype(dtype) != object:
            raise refusal(NEEDS_NUMBER)
        objects = np.empty(self.shape, object)
        for place in np.ndindex(self.shape):
            objects[place] = self[place]
        objects.flags.writeable = bool(copy)
        return objects

    def __setitem__(self, key: Any, value: Any) -> None:
        cells = cast(lift(value), self.dtype)
        if _is_condition(key):
            self._write_where(lift(key), cells)
        elif any(isinstance(part, indexing.Index) for part in _parts_of(key)):
            indexing.write(self.cells, _parts_of(key), cells)
        else:
            self.cells[_parts_of(key)] = cells
        self.storage.changed()

    def _write_where(self, condition: Traced, cells: Cells) -> None:
        if (
            condition.shape != self.shape[: condition.ndim]
            or cells.ndim > self.ndim - condition.ndim
        ):
            raise refusal(_PICKS)
        spread = condition.cells[(..., *[None] * (self.ndim - condition.ndim))]
        self.cells[...] = select(spread, cells, self.cells)

    @property
    def flat(self) -> Any:
        flat = self.reshape(-1)
        flat.cells.flags.writeable &= flat.storage is self.storage
        return flat

    def view(self) -> Any:
        return self[...]

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, *arguments: Any, **options: Any) -> None:
        self[...] = np.sort(self, *arguments, **options)


_PICKS = "a traced condition cannot pick elements; use np.where(condition, a, b)"


def _is_condition(key: Any) -> bool:
    return not isinstance(key, tuple) and has_unknown(key) and lift(key).dtype == bool


def _parts_of(key: Any) -> indexing.Key:
    def part_of(part: Any) -> Any:
        if isinstance(part, slice) and has_unknown((part.start, part.stop, part.step)):
            raise refusal(NEEDS_INDEX)
        if not has_unknown(part):
            return plain(part)
        if (index := lift(part)).dtype == bool:
            raise refusal(_PICKS)
        return indexing.Index(index.cells.copy(), index.dtype.kind != "f")

    return tuple(map(part_of, key if isinstance(key, tuple) else (key,)))


def _is_objects(value: Any) -> bool:
    return type(value) is np.ndarray and value.dtype == object


def traced_in(value: Any) -> Iterator[Traced]:
    if isinstance(value, Traced):
        yield value
    elif isinstance(value, list | tuple) or _is_objects(value):
        for part in value.flat if _is_objects(value) else value:
            yield from traced_in(part)


def has_unknown(value: Any) -> bool:
    return not all(is_known(part.cells) for part in traced_in(value))


def lift(value: Any) -> Any:
    """Anything that NumPy would take for an array, as a Traced."""
    if isinstance(value, Traced):
        return value
    if _is_objects(value):
        return lift(value.tolist())
    if isinstance(value, list | tuple) and any(True for _ in traced_in(value)):
        parts = list(map(lift, value))
        return Array(np.stack([p.cells for p in parts]), np.result_type(*{p.dtype for p in parts}))
    array = np.asarray(float(value) if type(value) is int and abs(value) >= 2**63 else value)
    if array.dtype.kind not in "biuf" or isinstance(value, np.ma.MaskedArray):
        raise refusal(f"a model works with real numbers, and not with {value!r:.80}")
    return (Array if array.ndim else Scalar)(plain_cells(array), array.dtype)


def wrap(cells: Cells, dtype: Any) -> Any:
    """A result. A known number is NumPy's own, so that it can decide an `if`."""
    cells = np.asarray(cells)
    if cells.ndim:
        return Array(cells, dtype)
    return np.dtype(dtype).type(cells) if is_known(cells) else Scalar(cells, dtype)


def plain(value: Any) -> Any:
    """The same with NumPy's arrays for the traced ones, which must be known."""
    if isinstance(value, list | tuple) and any(True for _ in traced_in(value)):
        return (list if isinstance(value, list) else tuple)(map(plain, value))
    if not isinstance(value, Traced):
        return value
    if not is_known(value.cells):
        raise refusal(NEEDS_NUMBER)
    if value.dtype == np.float64:
        return value.cells
    copy = value.cells.astype(value.dtype)
    copy.flags.writeable = False
    return copy


def cast(value: Traced, dtype: Any) -> Cells:
    if dtype.kind not in "biuf" or dtype == np.float16:
        raise refusal(f"a model cannot use {dtype}; use float, int or bool")
    if np.can_cast(value.dtype, dtype):
        return value.cells
    if is_known(value.cells):
        return plain_cells(plain(value).astype(dtype))
    if dtype.kind == "b":
        return apply("not_equal", value.cells, 0)
    if dtype.kind == "f":
        return value.cells
    return overflow(apply("trunc", value.cells) if value.dtype.kind == "f" else value.cells, dtype)


def overflow(cells: Cells, dtype: Any) -> Cells:
    """Wraps integers round their type's range, as NumPy does."""
    if dtype.kind not in "iu" or (dtype.kind == "i" and dtype.itemsize > 2):
        return cells
    low, span = float(np.iinfo(dtype).min), 256.0**dtype.itemsize
    return apply("add", apply("remainder", apply("subtract", cells, low), span), low)
