"""Traces a model's functions, and writes them under its declarations."""

import copy
import inspect
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from .._values import setting_text
from ..declarations import Angle, Choice, Interval, Negated, Param, Table
from ..errors import InputError, TracingError
from . import functions  # noqa: F401 (it registers them)
from .code import write_body
from .expression import mask, real
from .inputs import Noise, TracedTable, read_array, read_param
from .values import call_traced, objects, unwrap

if TYPE_CHECKING:
    from ..model import Model

SIGNATURE = "// Traced from the Python class "
Kind = TypeVar("Kind")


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
}


def declared(model: "Model", kind: type[Kind]) -> dict[str, Kind]:
    """A model's parameters or tables, in the order that they were written."""
    members: dict[str, Any] = {}
    for owner in reversed(type(model).__mro__):
        members.update(vars(owner))
    members.update({name: v for name, v in vars(model).items() if isinstance(v, Param | Table)})
    return {
        name: member
        for name, member in members.items()
        if isinstance(member, kind) and (not isinstance(member, Param) or member.name == name)
    }


# ---- Declarations ----


def _names(model: "Model", attribute: str, names: Any = None) -> list[str]:
    """Only identifiers pass, so that no name can become code."""
    names = getattr(model, attribute, None) if names is None else names
    if isinstance(names, Param) or not hasattr(names, "__iter__"):
        raise InputError(f"{type(model).__name__}.{attribute} must hold names; see help(vpw.Model)")
    names = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
            raise InputError(
                f"{name!r} in {attribute} must be a name of ASCII letters, digits and _"
            )
    return list(names)


def _prose(text: str) -> str:
    """A backslash, or the trigraph for one, would join the next line to the comment."""
    return " ".join(text.split()).rstrip("\\/ ")


def _value(name: str, value: Any) -> str:
    if isinstance(value, Param | Negated):
        return value.name if isinstance(value, Param) else f"-{value.param.name}"
    return _prose(setting_text(name, value).decode())


def _action_line(model: "Model", name: str, space: Any) -> str:
    if isinstance(space, Interval):
        return f"action {name} interval {_value(name, space.low)} {_value(name, space.high)}"
    if isinstance(space, Choice):
        words = (
            _value(name, c) if not isinstance(c, str) else _names(model, name, [c])[0]
            for c in space.count_or_names
        )
        return f"action {name} choice {' '.join(words)}"
    if isinstance(space, Angle) or space is Angle:
        return f"action {name} angle"
    raise InputError(f"the action {name} must be a vpw.Interval, a vpw.Angle or a vpw.Choice")


def _param_line(name: str, param: Param, value: Any) -> str:
    words = ["integer" if param.whole else "param", name, _value(name, value)]
    if param.low is not None or param.high is not None or param.summary.lstrip().startswith("["):
        low, high = (
            -1e38 if param.low is None else param.low,
            1e38 if param.high is None else param.high,
        )
        words.append(f"[{_value(name, max(low, -1e38))}, {_value(name, min(high, 1e38))}]")
    return " ".join([*words, _prose(param.summary)]).rstrip()


def _declarations(model: "Model", table_files: Mapping[str, str]) -> list[str]:
    kind, params, tables = type(model), declared(model, Param), declared(model, Table)
    _names(model, "its parameters", [*params, *tables])
    if not isinstance(getattr(model, "action", None), Mapping) or not hasattr(model, "discount"):
        raise InputError(
            f"{kind.__name__} needs a discount, and action = {{name: vpw.Interval(low, high), ...}}"
        )
    lines = [f"name {_prose(kind.__name__)}"]
    if summary := (kind.__doc__ or "").strip():
        lines.append(f"summary {_prose(summary.splitlines()[0])}")
    lines += [_param_line(name, param, getattr(model, name)) for name, param in params.items()]
    for name, table in tables.items():
        file = f' "{table_files[name]}"' if name in table_files else ""
        if file.count('"') > 2 or not file.isprintable():
            raise InputError(
                f"a table cannot be saved as{file}; choose a plainer name for the model"
            )
        outside = "" if table.outside is None else f" outside={_value(name, table.outside)}"
        lines.append(f"table {name}{file}{outside}")

    for attribute in "state", "observation", "continuous", "angles", "whole":
        if (names := _names(model, attribute)) or attribute in ("state", "observation"):
            lines.append(
                f"{attribute.removesuffix('s') if attribute == 'angles' else attribute} "
                f"{' '.join(names)}"
            )
    for name in _names(model, "exact"):
        coordinate = model.exact[name] if isinstance(model.exact, Mapping) else name
        lines.append(f"exact {name}={_names(model, 'exact', [coordinate])[0]}")
    lines += [_action_line(model, name, model.action[name]) for name in _names(model, "action")]
    discount = getattr(kind, "discount", None)
    lines.append(
        "discount "
        f"{_value('discount', discount if isinstance(discount, Param) else model.discount)}"
    )
    lines += [f"set {n}={_value(n, model.options[n])}" for n in _names(model, "options")]
    if model.solver:
        lines.append(f"solver {_prose(model.solver)}")
        if "depth" in model.options:  # which a sparse solver takes only where it is named
            lines.append(
                f"set {_prose(model.solver)} depth={_value('depth', model.options['depth'])}"
            )
    return lines


# ---- Functions ----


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


def _results(name: str, method: Any, returned: Any, names: list[str]) -> dict[str, Any]:
    function = FUNCTIONS[name]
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
    names = {array: _names(model, array) for array in ("state", "action", "observation")}
    names["next"] = names["state"]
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
    parameters += [f"real *{function.writes}"] if function.writes else []
    body = (f"    {statement}" for statement in write_body(results))
    return ["", f"{function.returns} model_{name}({', '.join(parameters)})", "{", *body, "}"]


def write_model(model: "Model", table_files: Mapping[str, str]) -> str:
    declarations, code = _declarations(model, table_files), []
    for name, function in FUNCTIONS.items():
        if not callable(method := getattr(model, name, None)):
            if function.required:
                raise InputError(
                    f"{type(model).__name__} lacks the method {name}; see help(vpw.Model)"
                )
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
    heading = ["//@ format 2", SIGNATURE + _prose(type(model).__name__)]
    return "\n".join([*heading, *(f"//@ {line}" for line in declarations), *code, ""])
