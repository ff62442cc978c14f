"""Refuses assignments that would have no effect."""

import multiprocessing
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import Error, InputError

Number = TypeVar("Number", bound=np.generic)


class ReadOnly(InputError, TypeError, AttributeError):
    """An assignment that would be ignored."""


class FixedOptions(dict[str, Any]):
    """The options that a belief or a planner was created with."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise ReadOnly(
            "options are fixed at creation, so give them as keywords there; "
            "a planner's set_budget changes its time and queries"
        )

    if not TYPE_CHECKING:
        __setitem__ = __delitem__ = __ior__ = _refuse
        update = pop = popitem = clear = setdefault = _refuse

    def __reduce__(self) -> Any:
        return dict, (dict(self),)


class Guarded:
    """An object whose public attributes describe a handle, and do not control it. Other attributes
    are free for the user's own ends."""

    _settable: tuple[str, ...] = ()

    @contextmanager
    def _unpickling(self) -> Iterator[None]:
        """An error here would kill a pool's worker, and leave its parent waiting for ever. So it
        comes at the object's first use."""
        try:
            yield
        except Error as error:
            if multiprocessing.parent_process() is None:
                raise
            vars(self).clear()
            vars(self)["_failure"] = error

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            missing = AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            raise missing if name.startswith("__") else vars(self).get("_failure", missing)

    def _setting_names(self) -> Iterable[str]:
        return list(vars(self).get("options", ()))

    def __setattr__(self, name: str, value: Any) -> None:
        is_own = type(self).__module__.startswith("vpw.") and "_handle" in vars(self)
        is_fixed = is_own and not name.startswith("_") and name not in self._settable
        if is_fixed and (name in vars(self) or name in self._setting_names()):
            raise ReadOnly(
                f"setting {name} would have no effect; give it when you create the "
                f"{type(self).__name__}, or use Problem.change or Planner.set_budget"
            )
        super().__setattr__(name, value)


class Snapshot(np.ndarray):  # type: ignore[type-arg]
    """A copy of a handle's numbers. Writing to it is fine once it has a name, and a slip before:
    `world.state[0] = 1`. Only its count of references tells those apart."""

    _unnamed = -1  # that count

    def __setitem__(self, key: Any, value: Any) -> None:
        count = sys.getrefcount(self)
        if value is _COUNTS:
            _COUNTS.append(count)
        elif count <= self._unnamed:
            raise ReadOnly("this is a copy; set a world's whole state, or use a belief's assign")
        else:
            self.view(np.ndarray)[key] = value

    def __getitem__(self, key: Any) -> Any:
        return self.view(np.ndarray)[key]

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if "out" in options:
            options["out"] = tuple(map(_ordinary, options["out"]))
        return getattr(ufunc, method)(*map(_ordinary, inputs), **options)

    def copy(self, order: Any = "C") -> Any:
        return np.array(self, order=order)

    def __repr__(self) -> str:
        return repr(_ordinary(self))

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _ordinary(self).__reduce_ex__(protocol)


def _ordinary(value: Any) -> Any:
    return value.view(np.ndarray) if isinstance(value, Snapshot) else value


def snapshot(values: NDArray[Number]) -> NDArray[Number]:
    return values.view(Snapshot)


def _calibrate() -> None:
    """An interpreter that counts both alike refuses neither."""
    snapshot(np.zeros(1))[0] = _COUNTS
    named = snapshot(np.zeros(1))
    named[0] = _COUNTS
    Snapshot._unnamed = _COUNTS[0] if _COUNTS[0] < _COUNTS[1] else -1


_COUNTS: list[int] = []
_calibrate()
