"""What a model's code sees in place of libraries, built-ins and plain data, while it is traced.

NumPy asks a traced value about most calls. It does not for np.zeros, np.array or an index into a
plain array, and `math` and SciPy never do. On plain values each stand-in acts as its original.
"""

import builtins
from collections.abc import Callable
from functools import cache, partial, reduce
from types import ModuleType
from typing import Any

import numpy as np

from ..declarations import Table
from .dispatch import call_function, call_plain, call_ufunc, can_hold
from .distributions import distribution_for
from .graph import Input, apply, current, is_recording
from .moves import joined
from .operations import Operation
from .places import refusal
from .values import Traced, has_unknown, lift, traced_in, wrap

LIBRARIES = ("numpy", "scipy", "math")
FOREIGN_NOISE = "this noise would be fixed in the code for ever; take all noise from rng"

MOST_WATCHED = 2**16  # cells of an array that is compared after each call. A larger is read-only


class Conversion(type):
    """Stands in for int, np.float32 and their like: as a function, a dtype and a class."""

    original: Any

    def __call__(cls, *values: Any, **options: Any) -> Any:
        if len(values) != 1 or not has_unknown(values):
            return cls.original(*values, **options)
        value = lift(values[0])
        is_pythons = not issubclass(cls.original, np.generic)
        return (value.item() if is_pythons else value).astype(cls.original)

    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, cls.original)

    def __subclasscheck__(cls, kind: Any) -> bool:
        return issubclass(kind, cls.original)

    def __eq__(cls, other: object) -> bool:
        return other is cls or other is cls.original

    def __hash__(cls) -> int:
        return hash(cls.original)

    def __getattr__(cls, name: str) -> Any:
        return getattr(cls.original, name)


@cache
def _conversion(original: type) -> Conversion:
    return Conversion(original.__name__, (), {"original": original, "dtype": np.dtype(original)})


def _original(value: Any) -> Any:
    return value.original if type(value) is Conversion else value


class Function:
    def __init__(self, original: Any, method: str = "__call__") -> None:
        self._original, self._method = original, method

    def __call__(self, *given: Any, **named: Any) -> Any:
        arguments, options = [*map(_original, given)], {k: _original(v) for k, v in named.items()}
        if not is_recording():
            return call_plain(getattr(self._original, self._method), arguments, options)
        if isinstance(self._original, np.ufunc):
            return call_ufunc(self._original, self._method, arguments, options)
        if self._original is np.random.default_rng and all(
            v is None for v in [*given, *named.values()]
        ):
            raise refusal(FOREIGN_NOISE)
        result = call_function(self._original, arguments, options)
        if self._original is np.empty and result.dtype.kind == "f":
            result[...] = np.nan  # which is reported if it is ever used
        return result

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._original, name)
        is_method = isinstance(self._original, np.ufunc) and callable(found)
        return Function(self._original, name) if is_method else found


class Library:
    def __init__(self, module: ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return stand_in(getattr(self._module, name))


class Joiner:
    """np.r_ or np.c_."""

    def __init__(self, original: Any) -> None:
        self._join = original.__getitem__

    def __getitem__(self, key: Any) -> Any:
        parts = key if isinstance(key, tuple) else (key,)
        return joined(self._join, parts) if is_recording() else self._join(key)


class _Indexable:
    """A list or a tuple that takes a traced index."""

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, Traced) and has_unknown(key):
            return lift(list(self))[key]  # type: ignore[call-overload]
        return super().__getitem__(key)  # type: ignore[misc]


class List(_Indexable, list[Any]):
    pass


class Tuple(_Indexable, tuple[Any, ...]):
    pass


def parameter(name: str, values: Any, *, in_table: bool) -> Any:
    """A parameter is widened at once, so that every value in the code has one type."""
    place = "->cells[{}]" if in_table else "[{}]" * (np.size(values) > 1)
    node = Input(
        np.shape(values), template=f"(real)p->{name}{place}", values=np.array(values, float)
    )
    node.table = name if in_table else ""
    cells = current().add(node)
    return wrap(cells, float)


class TracedTable(Table):
    """Its values stay out of the code, so that they can be replaced."""

    def __init__(self, name: str, table: Table) -> None:
        self._name, self._table = name, table
        self.rows = parameter(f"{name}->rows", table.rows, in_table=False)
        self.columns = parameter(f"{name}->columns", table.columns, in_table=False)

    def __getattr__(self, name: str) -> Any:
        raise refusal(f"a table has nearest, bilinear, entry, rows and columns here, and no {name}")

    def __getitem__(self, key: Any) -> Any:
        raise refusal("a table takes no index; use its nearest(x, y), or make it a vpw.Param")

    def _look_up(self, method: str, *places: Any) -> Any:
        template = f"vpw_{method}(p->{self._name}{', {}' * len(places)})"
        operation = Operation(template, getattr(self._table, method), reads_table=True)
        return wrap(apply(operation, *(lift(place).cells for place in places)), float)

    def nearest(self, x: Any, y: Any) -> Any:
        return self._look_up("nearest", x, y)

    def bilinear(self, x: Any, y: Any) -> Any:
        return self._look_up("bilinear", x, y)

    def entry(self, index: Any) -> Any:
        return self._look_up("entry", index)


def _extreme(original: Any, beyond: np.ufunc, *given: Any, **options: Any) -> Any:
    items = list(given[0]) if len(given) == 1 else given
    if options.get("key") or not has_unknown(items):
        return original(items, **options)
    return reduce(lambda best, item: np.where(beyond(item, best), item, best), items)


def _of_items(original: Any, traced: Callable[[Any], Any], items: Any, **options: Any) -> Any:
    items = list(items)
    is_traced = has_unknown(items) and not options and lift(items).ndim == 1
    return traced(lift(items)) if is_traced else original(items, **options)


def _test(original: Any, combine: np.ufunc, items: Any) -> Any:
    """any or all, which stop at the first plain item that settles them."""
    waiting = []
    for item in items:
        if has_unknown(item):
            waiting.append(item)
        elif bool(item) == (original is builtins.any):
            return bool(item)
    return combine.reduce(lift([lift(w).item() for w in waiting])) if waiting else original(())


BUILT_INS: dict[str, Any] = {
    **{kind.__name__: _conversion(kind) for kind in (bool, int, float)},
    "min": partial(_extreme, min, np.less),
    "max": partial(_extreme, max, np.greater),
    "any": partial(_test, any, np.logical_or),
    "all": partial(_test, all, np.logical_and),
    "sorted": partial(_of_items, sorted, lambda items: list(np.sort(items))),
}


def _is_from_a_library(value: Any) -> bool:
    module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    return isinstance(module, str) and module.split(".")[0] in LIBRARIES


def stand_in(value: Any) -> Any:
    """For a library's object. Anything else stands for itself."""
    if any(True for _ in traced_in(value)):
        return value
    if can_hold(value):
        array = lift(value)
        array.cells.flags.writeable = value.size <= MOST_WATCHED
        return array
    if isinstance(value, np.ufunc):
        return Function(value)
    if value is np.r_ or value is np.c_:
        return Joiner(value)
    if not _is_from_a_library(value):
        return value
    if isinstance(value, ModuleType):
        return Library(value)
    if isinstance(value, type):
        is_number = value in (np.float32, np.float64, np.int32, np.int64, np.bool_)
        return _conversion(value) if is_number else value
    is_function = (
        callable(value) and hasattr(value, "__name__") and not isinstance(value, np.vectorize)
    )
    return distribution_for(value) or (Function(value) if is_function else value)
