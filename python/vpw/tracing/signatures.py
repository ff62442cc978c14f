"""The functions that a model may define, and the check of what each returns."""

import inspect
from typing import Any, NamedTuple

import numpy as np

from ..errors import TracingError
from .heading import names_of
from .values import Traced, lift


class Function(NamedTuple):
    arguments: str  # of the C function, in the order that the method takes them too
    writes: str = ""
    returns: str = "void"
    required: bool = False


FUNCTIONS = {
    "initial": Function("noise", writes="state", required=True),
    "step": Function("state action noise", writes="next", returns="real", required=True),
    "observe": Function("action next noise", writes="observation", required=True),
    "log_likelihood": Function("action next observation", returns="real", required=True),
    "terminal": Function("state", returns="mask"),
    "policy": Function("state", writes="action"),
    "value": Function("state", returns="real"),
    "legal": Function("state action", returns="mask"),
    "action_bounds": Function("state", writes="low high"),
    "safe": Function("state", returns="mask"),
}
_COORDINATES = {"next": "state", "low": "action", "high": "action"}


def title_of(name: str) -> str:
    return f"model_{name.removeprefix('action_')}"


def coordinates_of(model: Any, array: str) -> list[str]:
    return names_of(model, _COORDINATES.get(array, array))


def mistake(method: Any, message: str) -> TracingError:
    code = getattr(inspect.unwrap(method), "__code__", None)
    return TracingError(f"{code.co_filename}:{code.co_firstlineno}: {message}" if code else message)


def _flatten(value: Any) -> Any:
    if isinstance(value, list | tuple) and not isinstance(value, Traced):
        return np.concatenate([np.empty(0), *map(_flatten, value)])
    return np.empty(0) if value is None else lift(value).cells.ravel()


def results_of(model: Any, name: str, returned: Any) -> Any:
    """The cells of the arrays that a function writes, and then of what it returns."""
    function, method = FUNCTIONS[name], getattr(model, name)
    parts = [returned]
    if name in ("step", "action_bounds"):
        if not (
            isinstance(returned, tuple if name == "step" else tuple | list) and len(returned) == 2
        ):
            things = "the next state, and the reward" if name == "step" else "low, and high"
            raise mistake(method, f"{name} must return two things: {things}")
        parts = list(returned)
    parts = list(map(_flatten, parts))
    for array, part in zip(function.writes.split(), parts, strict=False):
        if len(part) != len(names := coordinates_of(model, array)):
            raise mistake(
                method,
                f"{name} returns {len(part)} coordinates, where there must be one for each of "
                f"{', '.join(names):.400}",
            )
    if function.returns != "void" and len(parts[-1]) != 1:
        cure = "np.any or np.all" if function.returns == "mask" else "np.sum"
        raise mistake(method, f"{name} returns {len(parts[-1])} values in place of one; use {cure}")
    return np.concatenate(parts)
