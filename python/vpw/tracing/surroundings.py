"""All that a model's code can reach: attributes, globals and closures, through the user's own
functions and objects.

For the length of a trace, objects and containers are copied, and the names that lead to them are
rebound. So the model can change nothing for good, and whatever it does change can be seen.
"""

import copy
import functools
import inspect
import pickle
import random
import sys
import types
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..declarations import Param, Table
from . import stand_ins
from .places import is_users
from .values import Traced

MOST_VISITED = 10_000  # items of a container. A longer one is data that the model hardly reads
GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)

_ABSENT = object()


class Variable(NamedTuple):
    """A name in a dictionary, a class or a closure."""

    holder: Any
    key: Any

    def get(self) -> Any:
        if isinstance(self.holder, types.CellType):
            try:
                return self.holder.cell_contents
            except ValueError:
                return _ABSENT
        names = vars(self.holder) if isinstance(self.holder, type) else self.holder
        return names.get(self.key, _ABSENT)

    def set(self, value: Any) -> None:
        if value is self.get():
            return
        if isinstance(self.holder, dict):
            if value is _ABSENT:
                del self.holder[self.key]
            else:
                self.holder[self.key] = value
            return
        name = self.key if isinstance(self.holder, type) else "cell_contents"
        if value is _ABSENT:
            delattr(self.holder, name)
        else:
            setattr(self.holder, name, value)


def fingerprint(value: Any) -> Any:
    """Compares equal until the value changes."""
    if isinstance(value, Traced):
        return value.cells.tobytes() if value.size <= stand_ins.MOST_WATCHED else id(value)
    if isinstance(value, list | tuple | set | deque):
        return len(value) if len(value) > MOST_VISITED else [*map(fingerprint, value)]
    if isinstance(value, GENERATORS) and not isinstance(value, random.SystemRandom):
        return pickle.dumps(value)
    is_plain = isinstance(value, int | float | str | np.generic | None)
    return repr(value) if is_plain else id(value)


def _names_in(code: types.CodeType) -> set[str]:
    inner = (c for c in code.co_consts if isinstance(c, types.CodeType))
    return set(code.co_names).union(*map(_names_in, inner))


def _is_users_class(kind: type) -> bool:
    module = sys.modules.get(kind.__module__)
    file = getattr(module, "__file__", None)
    return is_users(file) or kind.__module__ == "__main__" or module is None


class Surroundings:
    """A `with` block that gives a copy of the model. Only if `traced` are libraries replaced."""

    def __init__(self, model: Any, *, traced: bool) -> None:
        self._traced = traced
        self._replaced: dict[int, tuple[Any, Any]] = {}  # holds the original, to keep its id
        self._rebound: dict[tuple[int, Any], tuple[Variable, Any]] = {}
        self._dictionaries: list[dict[Any, Any]] = []
        self.generators: list[Any] = [np.random.mtrand._rand, random._inst]
        self.names: set[str] = set()  # that any of the code mentions
        self._original = model

    def __enter__(self) -> Any:
        try:
            return self._copy_object(self._original)
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        for variable, value in self._rebound.values():
            variable.set(value)

    def variables(self) -> Iterator[Variable]:
        yield from (variable for variable, _ in self._rebound.values())
        yield from (Variable(names, key) for names in self._dictionaries for key in list(names))

    def _rebind(self, variable: Variable, default: Any = _ABSENT) -> None:
        if (place := (id(variable.holder), variable.key)) not in self._rebound:
            self._rebound[place] = variable, (value := variable.get())
            variable.set(default if value is _ABSENT else self._replace(value))

    def _replace(self, value: Any) -> Any:
        if id(value) not in self._replaced:
            self._replaced[id(value)] = value, value
            self._replaced[id(value)] = value, self._replacement(value)
        return self._replaced[id(value)][1]

    def _replacement(self, value: Any) -> Any:
        if isinstance(value, Traced | Param | Table):
            return value
        if isinstance(
            generator := getattr(value, "__self__", None) if inspect.isroutine(value) else value,
            GENERATORS,
        ):
            self.generators.append(generator)
        elif isinstance(value, list | tuple | dict | set | deque):
            return value if len(value) > MOST_VISITED else self._copy_container(value)
        elif isinstance(value, types.MethodType) and _is_users_class(type(value.__self__)):
            return types.MethodType(self._replace(value.__func__), self._replace(value.__self__))
        elif isinstance(value, type) and _is_users_class(value):
            self._visit_class(value)
        elif isinstance(value, types.SimpleNamespace) or _is_users_class(type(value)):
            return self._copy_object(value)
        else:
            self._visit_functions(value)
        if self._traced:
            return stand_ins.stand_in(value)
        return value.copy() if type(value) is np.ndarray else value

    def _copy_container(self, value: Any) -> Any:
        if isinstance(value, dict):
            return self._copy_names(value, copy.copy(value))
        if type(value) in (list, tuple):
            indexable = stand_ins.List if type(value) is list else stand_ins.Tuple
            return (indexable if self._traced else type(value))(map(self._replace, value))
        if hasattr(value, "_make"):
            return value._make(map(self._replace, value))
        return copy.copy(value)

    def _copy_names(self, names: dict[Any, Any], copied: dict[Any, Any]) -> dict[Any, Any]:
        self._dictionaries.append(copied)
        for key, value in list(names.items()):
            copied[key] = self._replace(value)
        return copied

    def _copy_object(self, value: Any) -> Any:
        kind = type(value)
        self._replace(kind)
        bases = [base for base in kind.__mro__ if not _is_users_class(base)]
        is_foreign = bases[0] not in (object, types.SimpleNamespace) and value is not self._original
        if is_foreign or not hasattr(value, "__dict__"):
            return value
        copied = copy.copy(value)
        self._replaced[id(value)] = value, copied
        for name in list(vars(copied)):
            if isinstance(getattr(kind, name, None), functools.cached_property):
                del vars(copied)[name]  # it may have come from a parameter
        self._copy_names(vars(copied), vars(copied))
        return copied

    def _visit_class(self, kind: type) -> None:
        for owner in filter(_is_users_class, kind.__mro__):
            for name, member in list(vars(owner).items()):
                if name.startswith("__") or hasattr(owner, "_member_map_"):  # an enumeration
                    self._visit_functions(member if name == "__call__" else None)
                else:
                    self._rebind(Variable(owner, name))

    def _visit_functions(self, value: Any) -> None:
        """Visits a function, a module's, or those that a decorator holds."""
        if isinstance(value, types.FunctionType) and is_users(value.__code__.co_filename):
            self._visit_code(value)
        holds = property, staticmethod, classmethod, functools.partial, functools.cached_property
        if isinstance(value, holds) or (callable(value) and "__wrapped__" in dir(value)):
            for name in ("fget", "func", "__wrapped__"):
                self._replace(getattr(value, name, None))

    def _visit_code(self, function: types.FunctionType) -> None:
        names = _names_in(function.__code__)
        self.names |= names
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            self._rebind(Variable(cell, name))
        self._visit_globals(function.__globals__, names, set())

    def _visit_globals(self, found: dict[str, Any], names: Iterable[str], seen: set[int]) -> None:
        for name in sorted(n for n in names if not n.startswith("__")):
            value = found.get(name)
            if isinstance(value, types.ModuleType) and is_users(getattr(value, "__file__", None)):
                if id(value) not in seen:
                    self._visit_globals(vars(value), names, seen | {id(value)})
            else:
                built_in = stand_ins.BUILT_INS.get(name, _ABSENT) if self._traced else _ABSENT
                self._rebind(Variable(found, name), built_in)


def line_that_changes(watched: Callable[[], Any], run: Callable[[], Any]) -> str | None:
    """The file and the line of the user's code at which a fingerprint first changes."""
    before, lines = watched(), list[str]()

    class Found(BaseException):
        pass

    def follow(frame: types.FrameType, event: str, _: Any) -> Any:
        if not is_users(frame.f_code.co_filename) or frame.f_code.co_filename == "<string>":
            return None
        if lines and watched() != before:
            raise Found
        place = frame.f_back if event == "return" else frame
        if event != "call" and place and place.f_trace:
            lines[:] = [f"{place.f_code.co_filename}:{place.f_lineno}"]
        return follow

    tracer = sys.gettrace()
    sys.settrace(follow)
    try:
        run()
    except Found:
        return lines[0]
    finally:
        sys.settrace(tracer)
    return None
