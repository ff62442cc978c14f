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


_process = os.getpid()  # asking the system at every call would be slow


def _note_fork() -> None:
    global _process
    _process = os.getpid()


os.register_at_fork(after_in_child=_note_fork)


class Handle:
    """A pointer that ctypes can pass, which is destroyed before that of its parent."""

    def __init__(
        self, kind: str, create: Callable[..., None], *arguments: Any, parent: "Handle | None"
    ) -> None:
        self._as_parameter_ = pointer = ctypes.c_void_p()
        self.process, self.parent = _process, parent
        # The finalizer holds the parent, so that not even a cycle's collection takes it first. At
        # exit nothing is destroyed, since a daemon thread or an exit hook may still be at work.
        destroy = _library.destructor(kind)
        weakref.finalize(self, _destroy, destroy, pointer, _process, parent).atexit = False
        create(*arguments, ctypes.byref(pointer))

    def __reduce__(self) -> NoReturn:
        raise TypeError("only a Problem or a Belief can be copied or pickled")


def _destroy(
    destroy: Callable[..., None], pointer: ctypes.c_void_p, process: int, parent: Handle | None
) -> None:
    if process == _process:  # a fork has none of the threads that it would wait for
        destroy(pointer)
    pointer.value = None


class Use:
    """A `with` block in which some handles are read and one may be changed. It waits for any
    other thread whose use conflicts with that."""

    _active: "list[Use]" = []
    _waiting: "list[Use]" = []
    _lock = threading.RLock()
    _ended = threading.Condition(_lock)

    def __init__(self, *read: Handle, changed: Handle | None = None) -> None:
        self.changed, self.thread = changed, threading.get_ident()
        self.handles: list[Handle | None] = []
        for handle in (*read, changed) if changed else read:
            if handle.process != _process:
                raise Error(f"this object was created before a fork; {FORK_ADVICE}")
            if not handle._as_parameter_:
                raise Error("this object has been collected; do not use it from a __del__")
            self.handles += handle, handle.parent

    def _conflicts(self) -> bool:
        for other in self._active:
            if any(a.changed and a.changed in b.handles for a, b in ((self, other), (other, self))):
                if other.thread == self.thread:
                    raise Error("this object is in use by a call that has not returned")
                return True
        return False

    def __enter__(self) -> None:
        with self._lock:
            while self._active and self._conflicts():
                self._waiting.append(self)
                self._ended.wait()
            self._active.append(self)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._active.remove(self)
            if self._waiting:
                self._waiting.clear()
                self._ended.notify_all()
