"""The operations that kernel code is made of. An operand is an Expression, or a plain number."""

import traceback
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import TracingError

_LIBRARIES = [Path(__file__).parents[1], Path(np.__file__).parent]


def refusal(message: str, cause: Exception | None = None) -> TracingError:
    """An error that starts with the line of the user's code which led here, or to the cause."""
    calls = traceback.extract_tb(cause.__traceback__) if cause else traceback.extract_stack()
    for call in reversed(calls):
        in_library = any(map(Path(call.filename).is_relative_to, _LIBRARIES))
        if not in_library and call.filename != "<__array_function__ internals>":
            return TracingError(f"{call.filename}:{call.lineno}: {message}")
    return TracingError(message)


class Expression:
    """A real or a mask: an operator or a function's name, with operands.

    An input has no operands. Its operator is the code that reads it, and a coordinate has a name
    too.
    """

    def __init__(
        self, operator: str, *operands: Any, is_mask: bool = False, name: str = ""
    ) -> None:
        self.operator, self.operands, self.is_mask, self.name = operator, operands, is_mask, name


def is_traced(value: Any) -> bool:
    return isinstance(value, Expression)


def is_mask(value: Any) -> bool:
    return value.is_mask if is_traced(value) else isinstance(value, bool | np.bool_)


def real(value: Any) -> Any:
    if is_traced(value):
        return Expression("?", value, 1.0, 0.0) if value.is_mask else value
    if not isinstance(value, int | float | np.integer | np.floating | np.bool_):
        raise refusal(f"a model works with real numbers, and not with {value!r:.80}")
    return float(value)


def mask(value: Any) -> Any:
    if is_traced(value):
        return value if value.is_mask else compare("!=", value, 0.0)
    return bool(real(value))


def call(function: str, *operands: Any) -> Expression:
    return Expression(function, *map(real, operands))


def arithmetic(operator: str, left: Any, right: Any) -> Any:
    left, right, identity = real(left), real(right), operator in "*/"
    if not is_traced(right) and right == identity:
        return left
    if not is_traced(left) and left == identity and operator in "+*":
        return right
    return Expression(operator, left, right)


def compare(operator: str, left: Any, right: Any) -> Expression:
    return Expression(operator, real(left), real(right), is_mask=True)


def negation(value: Any) -> Any:
    return Expression("!", mask(value), is_mask=True) if is_traced(value) else not value


def connective(operator: str, left: Any, right: Any) -> Any:
    """For && and ||."""
    left, right = mask(left), mask(right)
    for known, other in (left, right), (right, left):
        if not is_traced(known):
            return other if known == (operator == "&&") else known
    return Expression(operator, left, right, is_mask=True)


def select(condition: Any, chosen: Any, otherwise: Any) -> Any:
    condition = mask(condition)
    if not is_traced(condition):
        return chosen if condition else otherwise
    if is_mask(chosen) and is_mask(otherwise):
        either = (
            connective("&&", condition, chosen),
            connective("&&", negation(condition), otherwise),
        )
        return connective("||", *either)
    return Expression("?", condition, real(chosen), real(otherwise))
