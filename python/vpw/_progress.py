"""What Python does while the library plans: hear Ctrl-C, and show progress."""

import sys
import time
from collections.abc import Callable, Generator
from types import GeneratorType

from ._library import ProgressCallback

INTERVAL = 0.1  # seconds between calls, each of which has to wait for the GIL
QUIET_SECONDS = 1.0
BAR_WIDTH = 30

# A signal's exception is raised as soon as Python code runs, which in a function is before its
# `try` begins, and ctypes drops what a callback raises. A generator resumes inside its `try`. So
# the callback is `send`, and its context is the generator.
CALLBACK = ProgressCallback(GeneratorType.send)


def someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


class Progress:
    """A `with` block round one plan. On leaving, it raises whatever cancelled that plan."""

    def __init__(self, show: bool | Callable[[float], object] | None) -> None:
        self._show, self._start, self._drawn = show, time.monotonic(), False
        self._exception: BaseException | None = None
        self.context = self._listen()
        next(self.context)

    def _listen(self) -> Generator[int, float, None]:
        try:
            while True:
                self._report((yield 0))
        except GeneratorExit:
            return
        except BaseException as exception:
            self._exception = exception
        while True:
            yield 1

    def _report(self, fraction: float) -> None:
        if callable(self._show):
            self._show(fraction)
        elif time.monotonic() - self._start > QUIET_SECONDS and (
            someone_is_watching() if self._show is None else self._show
        ):
            self._drawn = True
            bar = "#" * round(BAR_WIDTH * fraction)
            print(
                f"\rplanning [{bar:{BAR_WIDTH}}] {fraction:4.0%}",
                end="",
                file=sys.stderr,
                flush=True,
            )

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self.context.close()
        if self._drawn:
            print(f"\r{'':{BAR_WIDTH + 16}}\r", end="", file=sys.stderr, flush=True)
        if self._exception:
            raise self._exception
