"""Traces a model's functions, and writes them under its declarations."""

import inspect
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..declarations import Param, Table, declared, is_large
from ..errors import InputError, Note
from . import places
from .calls import Call, Tracer
from .code import helpers_for
from .graph import CONSTANTS, Graph, recording
from .heading import declarations_of, prose
from .signatures import FUNCTIONS
from .spelling import check_spelling
from .stand_ins import TracedTable, parameter
from .surroundings import Surroundings

SIGNATURE = "// Traced from the Python class "

SLOW_TO_COMPILE = 10_000  # lines
WIDEST_CONSTANTS = 2**20  # row of their table

_in_turn = threading.RLock()  # since a trace rebinds globals


@dataclass
class Trace:
    model: Any
    graph: Graph
    calls: dict[str, Call]

    @property
    def arrays(self) -> dict[str, Any]:
        """The tables whose shape is fixed in the code."""
        values = {name: getattr(self.model, name) for name in declared(self.model, Param)}
        arrays = {name: as_table(value) for name, value in values.items() if is_large(value)}
        if any(CONSTANTS in line for call in self.calls.values() for line in call.lines):
            width = min(len(constants := self.graph.constants), WIDEST_CONSTANTS)
            arrays[CONSTANTS] = as_table(
                np.pad(constants, (0, -len(constants) % width)).reshape(-1, width)
            )
        return arrays

    @property
    def tables(self) -> dict[str, Any]:
        return {name: t.values for name, t in declared(self.model, Table).items()} | self.arrays

    def text(self, files: Mapping[str, str] | None) -> str:
        """A table with no file is given to the problem later. But with None, the arrays are in the
        text itself."""
        declarations = declarations_of(self.model, self.arrays, files)
        for name, call in self.calls.items():
            declarations += [
                f"{kind} {name}={count}" for kind, count in call.noise.items() if count
            ]
        code = [line for call in self.calls.values() for line in call.lines]
        heading = ["//@ format 3", SIGNATURE + prose(type(self.model).__name__)]
        heading += [f"//@ {line}" for line in declarations]
        return "\n".join([*heading, *helpers_for("".join(code)), *code, ""])


def as_table(values: Any) -> Any:
    return np.reshape(values, (-1, np.shape(values)[-1])).astype(np.float32)


def _is_helper(model: Any, name: str, method: Any) -> bool:
    """Models were free to use these names before they had a meaning."""
    if name == "safe" and model.risk_bound is None:
        advice = (
            f"{type(model).__name__}.safe is no constraint unless the class sets risk_bound too"
        )
        warnings.warn(advice, Note, stacklevel=5)
        return True
    return name == "action_bounds" and len(inspect.signature(method).parameters) != 1


def _functions_of(model: Any) -> Iterator[str]:
    for name, function in FUNCTIONS.items():
        if callable(method := getattr(model, name, None)):
            if not _is_helper(model, name, method):
                yield name
        elif function.required:
            raise InputError(f"{type(model).__name__} lacks the method {name}; see help(vpw.Model)")


@contextmanager
def copy_of(model: Any, *, traced: bool) -> Iterator[tuple[Any, Surroundings]]:
    """A model that can be called with no lasting effect."""
    packages = {kind.__module__.split(".")[0] for kind in type(model).__mro__}
    with _in_turn:
        places.model_packages |= packages - {"vpw", "torch"}
        with (surroundings := Surroundings(model, traced=traced)) as copy:
            yield copy, surroundings


def trace(model: Any) -> Trace:
    declarations_of(model, {}, {})  # which checks them
    names = list(_functions_of(model))
    params = {name: getattr(model, name) for name in declared(model, Param)}
    with recording() as graph, copy_of(model, traced=True) as (copy, surroundings):
        for name, value in params.items():
            setattr(copy, name, parameter(name, value, in_table=is_large(value)))
        for name, table in declared(model, Table).items():
            setattr(copy, name, TracedTable(name, table))
        calls = Tracer(graph, surroundings, copy).trace_all(names)
    check_spelling(model, surroundings.names)
    for name in (name for name, call in calls.items() if len(call.lines) > SLOW_TO_COMPILE):
        advice = "Python's loops are unrolled, so use operations on whole arrays, which are not"
        warnings.warn(f"{name} may take minutes to compile; {advice}", Note, stacklevel=3)
    return Trace(model, graph, calls)
