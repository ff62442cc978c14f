"""Finds declarations and methods that would be ignored, because their names are not quite right."""

import difflib
import warnings
from typing import Any

from ..declarations import Param, Table
from ..errors import InputError, Note
from .heading import names_of
from .signatures import FUNCTIONS

_OF_COORDINATES = ("continuous", "angles", "whole", "exact", "state_ranges", "may_be_missing")
_OTHERS = ("solver", "options", "risk_bound", *FUNCTIONS)

# What model files and other libraries call them.
_SYNONYMS = {
    **dict.fromkeys(("angular", "periodic"), "angles"),
    **dict.fromkeys(("integer", "integers", "discrete"), "whole"),
    **dict.fromkeys(("range", "ranges", "state_bounds"), "state_ranges"),
    **dict.fromkeys(("optional", "missing"), "may_be_missing"),
    **dict.fromkeys(("done", "is_done", "terminated"), "terminal"),
    **dict.fromkeys(("rollout_policy", "default_policy"), "policy"),
    **dict.fromkeys(("heuristic", "leaf_value", "value_function"), "value"),
    **dict.fromkeys(("depth", "max_steps", "queries"), "options"),
    "bounds": "action_bounds",
}


def _meant(name: str) -> str | None:
    bare = name.lower().removeprefix("model_").removeprefix("is_")
    near = difflib.get_close_matches(bare, [*_OF_COORDINATES, *_OTHERS], 1, 0.8)
    return _SYNONYMS.get(name) or next(iter(near), None)


def _names_coordinates(model: Any, name: str) -> bool:
    try:
        names = set(names_of(model, name))
    except InputError:
        return False
    return bool(names) and names <= {*names_of(model, "state"), *names_of(model, "observation")}


def check_spelling(model: Any, used: set[str]) -> None:
    """An attribute that the model's own code uses is no slip."""
    owners = [kind for kind in type(model).__mro__ if kind.__module__ != "vpw.model"]
    members = {
        name: value for owner in (*reversed(owners), model) for name, value in vars(owner).items()
    }
    for name, value in members.items():
        if name in used or name.startswith("_") or isinstance(value, Param | Table):
            continue
        meant = None if name in (*_OF_COORDINATES, *_OTHERS) else _meant(name)
        if not meant or (
            meant in members and not (meant == "options" and name not in model.options)
        ):
            continue
        advice = f"{type(model).__name__}.{name} has no effect; did you mean {meant}?"
        if meant in _OF_COORDINATES and _names_coordinates(model, name):
            raise InputError(advice)
        if meant in _OTHERS and callable(value) == (meant in FUNCTIONS):
            warnings.warn(advice, Note, stacklevel=4)
