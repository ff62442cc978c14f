"""Models written in Python."""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ._values import numbers
from .declarations import Angle, Choice, Interval, Param, Table, declared
from .errors import InputError
from .plot.files import replace_file
from .tracing.source import SIGNATURE, trace

Names = str | Sequence[str]


class Model:
    """A POMDP in NumPy, which vpw traces into a model file.

    A subclass sets `state`, `observation`, `action` and `discount`, and defines these methods:

        initial(self, rng) -> state
        step(self, state, action, rng) -> next_state, reward
        observe(self, action, state, rng) -> observation
        log_likelihood(self, action, state, observation) -> number

    These are optional:

        terminal(self, state) -> bool
        policy(self, state) -> action      for rollouts, as if the state were known
        value(self, state) -> number       of a leaf, in place of rollouts
        legal(self, state, action) -> bool
        action_bounds(self, state) -> low, high
        safe(self, state) -> bool          a constraint, if the class also sets `risk_bound`

    States, actions and observations are arrays with one axis, and `rng` is like NumPy's Generator.
    Each method is written for one particle, and cannot branch on its arguments: use `np.where`.
    Keywords give an instance its own parameters and tables.
    """

    state: Names
    """The names of the state's coordinates, as a list or with spaces between them."""
    observation: Names
    action: Mapping[str, Interval | Angle | Choice]
    discount: Any
    """A number from 0 to 1, or a parameter."""

    continuous: Names = ()
    """Coordinates that the filter may jitter, which keeps it from collapsing."""
    angles: Names = ()
    """Coordinates that are kept from -pi to pi, and averaged round the circle."""
    whole: Names = ()
    exact: Names | Mapping[str, str] = ()
    """Observations that are a coordinate of the state with no noise: {observation: coordinate}."""
    state_ranges: Mapping[str, tuple[Any, Any]] = {}
    """The lowest and highest value of some coordinates, which the filter keeps within."""
    may_be_missing: Names = ()
    """Observations that log_likelihood skips when they are NaN."""
    risk_bound: Any = None
    """The chance allowed that an episode leaves the states that are `safe`."""
    solver: str | None = None
    options: Mapping[str, Any] = {}
    """Suggested options, such as {"depth": 20}."""

    def __init__(self, **values: Any) -> None:
        params, tables = declared(self, Param), declared(self, Table)
        for name, value in values.items():
            if name in params:
                value = numbers(value, name, np.float64)[()]
            elif name not in tables:
                known = ", ".join([*params, *tables]) or "none"
                raise InputError(f"{type(self).__name__} has no parameter '{name}'; it has {known}")
            elif not isinstance(value, Table):
                value = Table(value, outside=tables[name].outside)
            setattr(self, name, value)

    def source(self) -> str:
        """The text of the model file."""
        return trace(self).text(None)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a model file for the vpw command or the C library, and each table beside it."""
        path, traced = Path(path), trace(self)
        tables = traced.tables
        files = {name: f"{path.stem}-{name}.npy" for name in tables}
        text = traced.text(files)
        old = path.read_text(errors="replace") if path.is_file() else ""
        foreign = [path] if old and SIGNATURE not in old else []
        foreign += [path.with_name(file) for file in files.values() if f'"{file}"' not in old]
        if other := next(filter(Path.is_file, foreign), None):
            raise InputError(f"{other} was not saved from a model; choose another name")
        for name, table in tables.items():
            np.save(contents := io.BytesIO(), table)
            replace_file(path.with_name(files[name]), contents.getvalue())
        replace_file(path, text.encode())
