"""What a problem must remember of a Python model, so that no change to it is ever ignored."""

import re
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._values import numbers
from .declarations import Param, declared, fixed_params
from .errors import InputError, Note
from .tracing.graph import CONSTANTS
from .tracing.source import Trace, as_table


@dataclass
class TracedParams:
    """By default, those of a model file: none."""

    refusals: dict[str, tuple[Any, str]] = field(default_factory=dict)  # but for this value
    unused: set[str] = field(default_factory=set)
    arrays: dict[str, tuple[tuple[int, ...], float, float, bool]] = field(default_factory=dict)
    hidden: frozenset[str] = frozenset()  # tables that are not the user's

    def accept(self, name: str, value: Any) -> Any:
        """The value as the library takes it."""
        if name in self.refusals:
            only, message = self.refusals[name]
            if isinstance(value, str) or not np.array_equal(numbers(value, name), only):
                raise InputError(message)
        if name in self.unused:
            cause = f"none of the model's results depends on {name}"
            warnings.warn(f"{cause}; read self.{name} in a function", Note, stacklevel=4)
        return self.checked(name, value) if name in self.arrays else value

    def checked(self, name: str, value: Any) -> Any:
        """An array, as a table."""
        (shape, low, high, whole), array = self.arrays[name], numbers(value, name)
        if array.shape != shape:
            raise InputError(f"{name} has shape {array.shape}, but was traced with {shape}")
        if (array < low).any() or (array > high).any() or (whole and (array % 1).any()):
            raise InputError(f"{name} must have {'whole ' * whole}numbers from {low:g} to {high:g}")
        return as_table(array)


def traced_params(traced: Trace, text: str) -> TracedParams:
    model, found = traced.model, TracedParams(hidden=frozenset([CONSTANTS, *traced.arrays]))
    title, fixed = type(model).__name__, fixed_params(model)
    uses = re.sub(
        r"^//(@ (param|integer|table|name|summary|state|observation) | ).*", "", text, flags=re.M
    )
    for name, param in declared(model, Param).items():
        value = numbers(getattr(model, name), name)
        if name in fixed:
            value = numbers(param.default, name) if param._read_by_class else value
            cause = f"{title} computes from {name} before it is traced, so a change would not reach"
            cure = f"compute that where it is used, or give {title}({name}=...) to Problem"
            found.refusals[name] = value, f"{cause} what it computed; {cure}"
            found.accept(name, getattr(model, name))
        elif not re.search(rf"p->{name}\b|^//@ .*[ =-]{name}\b", uses, re.M):
            found.unused.add(name)
        if name in found.hidden:
            low, high = (
                no if end is None else end
                for end, no in ((param.low, -np.inf), (param.high, np.inf))
            )
            found.arrays[name] = value.shape, low, high, param.whole
            found.checked(name, value)
    return found
