"""Writes a model's declarations. Only identifiers pass for names, so that none can become code."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from .._values import setting_text
from ..declarations import Angle, Choice, Interval, Negated, Param, Table, declared, is_large
from ..errors import InputError

LARGEST = 1e38  # of a parameter's bounds
KINDS = {
    "continuous": "continuous",
    "angle": "angles",
    "whole": "whole",
    "optional": "may_be_missing",
}


def _identifier(name: Any) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
        raise InputError(f"{name!r} must be a name of ASCII letters, digits and _")
    return name


def names_of(model: Any, attribute: str) -> list[str]:
    names: Any = getattr(model, attribute, None)
    if not hasattr(names, "__iter__"):
        raise InputError(f"{type(model).__name__}.{attribute} must hold names; see help(vpw.Model)")
    return list(
        map(_identifier, names.replace(",", " ").split() if isinstance(names, str) else names)
    )


def prose(text: str) -> str:
    """A backslash, or the trigraph for one, would join the next line to the comment."""
    return " ".join(text.split()).rstrip("\\/ ")


def _value(name: str, value: Any) -> str:
    if isinstance(value, Param | Negated):
        return value.name if isinstance(value, Param) else f"-{value.param.name}"
    return prose(setting_text(name, value).decode())


def _params(model: Any) -> Iterator[str]:
    for name, param in declared(model, Param).items():
        if is_large(getattr(model, name)):
            continue
        words = [
            "integer" if param.whole else "param",
            _identifier(name),
            _value(name, getattr(model, name)),
        ]
        low = -LARGEST if param.low is None else max(param.low, -LARGEST)
        high = LARGEST if param.high is None else min(param.high, LARGEST)
        if (low, high) != (-LARGEST, LARGEST) or prose(param.summary).startswith("["):
            words.append(f"[{_value(name, low)}, {_value(name, high)}]")
        yield " ".join([*words, prose(param.summary)]).rstrip()


def _tables(
    model: Any, arrays: Mapping[str, Any], files: Mapping[str, str] | None
) -> Iterator[str]:
    tables = declared(model, Table)
    for name in [*tables, *arrays]:
        words = ["table", _identifier(name)]
        if files and name in files:
            if '"' in files[name] or not files[name].isprintable():
                raise InputError(
                    f'a table cannot be saved as "{files[name]}"; choose a plainer name'
                )
            words.append(f'"{files[name]}"')
        if name in tables and tables[name].outside is not None:
            words.append(f"outside={_value(name, tables[name].outside)}")
        if name in arrays:
            words.append("shape={},{}".format(*arrays[name].shape))
        if name in arrays and files is None:
            words.append("values=" + ",".join(str(v).removesuffix(".0") for v in arrays[name].flat))
        yield " ".join(words)


def _coordinates(model: Any) -> Iterator[str]:
    for keyword in "state", "observation":
        yield " ".join([keyword, *names_of(model, keyword)])
    for keyword, attribute in KINDS.items():
        if names := names_of(model, attribute):
            yield " ".join([keyword, *names])
    for name in names_of(model, "state_ranges"):
        ends = model.state_ranges[name] if isinstance(model.state_ranges, Mapping) else None
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError(
                f"write state_ranges = {{'{name}': (low, high)}}, with math.inf for an open end"
            )
        yield f"range {name} {_value(name, ends[0])} {_value(name, ends[1])}"
    for name in names_of(model, "exact"):
        coordinate = model.exact[name] if isinstance(model.exact, Mapping) else name
        yield f"exact {name}={_identifier(coordinate)}"


def _actions(model: Any) -> Iterator[str]:
    if not isinstance(getattr(model, "action", None), Mapping):
        raise InputError("a model needs a line such as action = {'push': vpw.Interval(-1, 1)}")
    for name in names_of(model, "action"):
        space = model.action[name]
        if isinstance(space, Interval):
            yield f"action {name} interval {_value(name, space.low)} {_value(name, space.high)}"
        elif isinstance(space, Choice):
            given = space.count_or_names
            words = (_identifier(c) if isinstance(c, str) else _value(name, c) for c in given)
            yield f"action {name} choice {' '.join(words)}"
        elif isinstance(space, Angle):
            yield f"action {name} angle"
        else:
            raise InputError(f"the action {name} must be a vpw.Interval, vpw.Angle() or vpw.Choice")


def _settings(model: Any) -> Iterator[str]:
    if not hasattr(model, "discount"):
        raise InputError("a model needs a line such as discount = 0.95")
    param = getattr(type(model), "discount", None)  # an instance would give its value
    yield f"discount {_value('discount', param if isinstance(param, Param) else model.discount)}"
    values = {name: _value(name, model.options[name]) for name in names_of(model, "options")}
    yield from (f"set {name}={value}" for name, value in values.items())
    if callable(getattr(model, "safe", None)) and model.risk_bound is not None:
        param = type(model).risk_bound
        bound = param if isinstance(param, Param) else model.risk_bound
        yield f"set risk_bound={_value('risk_bound', bound)}"
    if model.solver:
        yield f"solver {prose(model.solver)}"
        if "depth" in values:  # which a sparse solver takes only where it is named
            yield f"set {prose(model.solver)} depth={values['depth']}"


def declarations_of(
    model: Any, arrays: Mapping[str, Any], files: Mapping[str, str] | None
) -> list[str]:
    """The arrays are tables of a fixed shape. With no files, their values are written out."""
    lines = [f"name {prose(type(model).__name__)}"]
    if summary := (type(model).__doc__ or "").strip():
        lines.append(f"summary {prose(summary.splitlines()[0])}")
    lines += [*_params(model), *_tables(model, arrays, files)]
    return [*lines, *_coordinates(model), *_actions(model), *_settings(model)]
