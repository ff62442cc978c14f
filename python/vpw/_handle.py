"""Keeps the C interface's rules for handles, whatever the garbage collector and threads do."""

import ctypes
import os
import threading
import weakref
from collections.abc import Callable
from typing import Any, NoReturn

from . import _library
from .errors import Error

FORK_ADVICE = "start processes with multiprocessing.get_context('spawn'), or open vpw only in them"


class Handle:
    """A pointer that ctypes can pass, which is destroyed before that of its parent."""

    def __init__(
        self, kind: str, create: Callable[..., None], *arguments: Any, parent: "Handle | None"
    ) -> None:
        self._as_parameter_ = ctypes.c_void_p()
        self.process = os.getpid()
        self.parent = parent
        # The finalizer holds the parent, so that not even a cycle's collection takes it first. At
        # exit nothing is destroyed, since a daemon thread or an exit hook may still be at work.
        finalizer = weakref.finalize(
            self, _destroy, _library.destructor(kind), self._as_parameter_, self.process, parent
        )
        finalizer.atexit = False
        create(*arguments, ctypes.byref(self._as_parameter_))

    def __reduce__(self) -> NoReturn:
        raise TypeError("only a Problem can be copied or pickled; create the rest from that")


def _destroy(
    destroy: Callable[..., None], pointer: ctypes.c_void_p, process: int, parent: Handle | None
) -> None:
    if process == os.getpid():  # a fork has none of the threads that it would wait for
        destroy(pointer)
    pointer.value = None


class Use:
    """A `with` block in which some handles are read and one may be changed. It waits for any
    other thread whose use conflicts with that."""

    _active: "list[Use]" = []
    _ended = threading.Condition()

    def __init__(self, *read: Handle, changed: Handle | None = None) -> None:
        self.changed = changed
        self.handles = [*read, changed] if changed else [*read]
        self.handles += [handle.parent for handle in self.handles if handle.parent]
        self.thread = threading.get_ident()

    def _conflict(self) -> "Use | None":
        for other in self._active:
            if other.changed in self.handles or self.changed in other.handles:
                return other
        return None

    def __enter__(self) -> None:
        process = os.getpid()
        for handle in self.handles:
            if handle.process != process:
                raise Error(f"this object was created before a fork; {FORK_ADVICE}")
            if not handle._as_parameter_:
                raise Error("this object has been collected; do not use it from a __del__")
        with self._ended:
            while other := self._conflict():
                if other.thread == self.thread:
                    raise Error("this object is in use by a call that has not returned")
                self._ended.wait()
            self._active.append(self)

    def __exit__(self, *_: object) -> None:
        with self._ended:
            self._active.remove(self)
            self._ended.notify_all()
