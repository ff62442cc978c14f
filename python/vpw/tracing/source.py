"""Traces a model's functions, and writes them under its declarations."""

import copy
import inspect
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..declarations import Param, Table
from ..errors import InputError, Note, TracingError
from . import functions  # noqa: F401 (it registers them)
from .code import write_body
from .expression import mask, real
from .heading import declarations_of, declared, names_of, prose
from .inputs import Noise, TracedTable, read_array, read_param
from .values import call_traced, objects, unwrap

if TYPE_CHECKING:
    from ..model import Model

SIGNATURE = "// Traced from the Python class "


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


def _with_stand_ins(model: "Model") -> "Model":
    traced = copy.copy(model)
    for name in declared(model, Param):
        value = getattr(model, name)
        setattr(traced, name, read_param(name, np.size(value), np.ndim(value) > 0))
    for name in declared(model, Table):
        setattr(traced, name, TracedTable(name))
    return traced


def _mistake(method: Any, message: str) -> TracingError:
    code = getattr(inspect.unwrap(method), "__code__", None)
    return TracingError(f"{code.co_filename}:{code.co_firstlineno}: {message}" if code else message)


def _flatten(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return [number for part in value for number in _flatten(part)]
    return [] if value is None else list(map(unwrap, objects(value).flat))


def _bounds(method: Any, returned: Any, names: list[str]) -> dict[str, Any]:
    ends = list(map(_flatten, returned)) if isinstance(returned, tuple | list) else []
    if [len(end) for end in ends] != [len(names)] * 2:
        raise _mistake(
            method,
            f"action_bounds must return low, high, each with a number for {', '.join(names)}",
        )
    return {
        f"{array}[{i}] =": real(value)
        for array, end in zip(("low", "high"), ends, strict=True)
        for i, value in enumerate(end)
    }


def _results(name: str, method: Any, returned: Any, names: list[str]) -> dict[str, Any]:
    function = FUNCTIONS[name]
    if name == "action_bounds":
        return _bounds(method, returned, names)
    if name == "step" and not (isinstance(returned, tuple) and len(returned) == 2):
        raise _mistake(method, "step must return two things: the next state, and the reward")
    written, result = map(_flatten, returned if name == "step" else (returned, returned))
    if function.writes and len(written) != len(names):
        raise _mistake(
            method,
            f"{name} returns {len(written)} coordinates, where there must be one for each of "
            f"{', '.join(names)}",
        )
    results = {f"{function.writes}[{i}] =": real(written[i]) for i in range(len(names))}
    if function.returns == "void":
        return results
    if len(result) != 1:
        cure = "np.any or np.all" if function.returns == "mask" else "np.sum"
        raise _mistake(method, f"{name} returns {len(result)} values in place of one; use {cure}")
    return {**results, "return": (mask if function.returns == "mask" else real)(result[0])}


def _trace(model: "Model", name: str, noise: Noise) -> list[str]:
    function, method = FUNCTIONS[name], getattr(_with_stand_ins(model), name)
    names = {array: names_of(model, array) for array in ("state", "action", "observation")}
    names["next"], names["low high"] = names["state"], names["action"]
    arrays = function.arguments.split()
    arguments = [noise if array == "noise" else read_array(array, names[array]) for array in arrays]
    try:
        inspect.signature(method).bind(*arguments)
    except TypeError:
        expected = ", ".join(arrays).replace("noise", "rng").replace("next", "state")
        raise _mistake(method, f"write it as {name}(self, {expected})") from None
    results = _results(
        name, method, call_traced(method, *arguments), names.get(function.writes, [])
    )
    noise.place_draws()

    parameters = ["const Params *p", *(f"const real *{array}" for array in arrays)]
    parameters += [f"real *{array}" for array in function.writes.split()]
    body = (f"    {statement}" for statement in write_body(results))
    title = f"model_{name.removeprefix('action_')}"
    return ["", f"{function.returns} {title}({', '.join(parameters)})", "{", *body, "}"]


def _is_helper(model: "Model", name: str, method: Any) -> bool:
    """Models were free to use these names before they had a meaning."""
    if name == "safe" and model.risk_bound is None:
        advice = (
            f"{type(model).__name__}.safe is no constraint unless the class sets risk_bound too"
        )
        warnings.warn(advice, Note, stacklevel=4)
        return True
    return name == "action_bounds" and len(inspect.signature(method).parameters) != 1


def write_model(model: "Model", table_files: Mapping[str, str]) -> str:
    declarations, code = declarations_of(model, table_files), []
    for name, function in FUNCTIONS.items():
        if not callable(method := getattr(model, name, None)):
            if function.required:
                raise InputError(
                    f"{type(model).__name__} lacks the method {name}; see help(vpw.Model)"
                )
            continue
        if _is_helper(model, name, method):
            continue
        lines = _trace(model, name, noise := Noise())
        # A draw from another generator would be fixed in the code for ever, with no sign of it.
        if lines != _trace(model, name, Noise()):
            raise _mistake(
                method,
                f"{name} differs from one call to the next; take all its noise from rng, and keep "
                "nothing between calls",
            )
        code += lines
        for kind, draws in ("normals", noise.normals), ("uniforms", noise.uniforms):
            declarations += [f"{kind} {name}={len(draws)}"] if draws else []
    heading = ["//@ format 3", SIGNATURE + prose(type(model).__name__)]
    return "\n".join([*heading, *(f"//@ {line}" for line in declarations), *code, ""])
