"""Prints expressions as the statements of an OpenCL C function, each computed once."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .expression import Expression, is_traced

LONGEST_INLINE = 70  # characters of an expression that is used once and gets no name

_LEVELS = ["?", "||", "&&", "== != < <= > >=", "+ -", "* /"]
_PRECEDENCE = {operator: level for level, group in enumerate(_LEVELS) for operator in group.split()}
_UNARY, _ATOM = len(_LEVELS), len(_LEVELS) + 1


class Text(NamedTuple):
    code: str
    precedence: int = _ATOM
    is_literal: bool = False

    def within(self, precedence: int) -> str:
        return self.code if self.precedence >= precedence else f"({self.code})"


def literal(value: float) -> Text:
    with np.errstate(over="ignore"):
        single = np.float32(value)
    size = "NAN" if np.isnan(single) else "INFINITY" if np.isinf(single) else f"{abs(single)!s}F"
    return Text(f"-{size}", _UNARY, True) if single < 0 else Text(size, _ATOM, True)


def _combine(operator: str, operands: list[Text]) -> Text:
    if operator == "?":
        condition, chosen, otherwise = (operand.within(1) for operand in operands)
        return Text(f"{condition} ? {chosen} : {otherwise}", 0)
    if operator in ("-", "!") and len(operands) == 1:
        return Text(operator + operands[0].within(_ATOM), _UNARY)
    if (level := _PRECEDENCE.get(operator)) is not None:
        return Text(
            f"{operands[0].within(level)} {operator} {operands[1].within(level + 1)}", level
        )
    # A function's arguments must all be as wide as each other.
    return Text(f"{operator}({', '.join('(real)' * t.is_literal + t.code for t in operands)})")


def _operands_first(results: list[Any]) -> Iterator[Expression]:
    """Without recursion, since a loop in a model can make a long chain."""
    seen: set[Expression] = set()
    stack = [(result, False) for result in reversed(results)]
    while stack:
        expression, ready = stack.pop()
        if ready:
            yield expression
        elif is_traced(expression) and expression not in seen:
            seen.add(expression)
            stack += [(expression, True), *((o, False) for o in reversed(expression.operands))]


def _merge_equals(results: list[Any]) -> dict[Expression, Expression]:
    """For each expression, the first that is the same."""
    firsts: dict[tuple[Any, ...], Expression] = {}
    first_of: dict[Expression, Expression] = {}
    for expression in _operands_first(results):
        key = expression.operator, *(first_of.get(o, repr(o)) for o in expression.operands)
        first_of[expression] = firsts.setdefault(key, expression)
    return first_of


def write_body(results: dict[str, Any]) -> list[str]:
    """The keys are the starts of the last statements, such as "next[0] =" and "return"."""
    first_of = _merge_equals(list(results.values()))
    distinct = list(dict.fromkeys(first_of.values()))
    operands = [*results.values(), *(operand for e in distinct for operand in e.operands)]
    uses = Counter(first_of[operand] for operand in operands if is_traced(operand))
    texts: dict[Expression, Text] = {}

    def text_of(value: Any) -> Text:
        if isinstance(value, bool):  # as wide as a mask
            return Text(f"(real)0.0F {'==' if value else '!='} 0.0F")
        return texts[first_of[value]] if is_traced(value) else literal(value)

    inputs: list[str] = []
    steps: list[str] = []
    for expression in distinct:
        if expression.name:
            inputs.append(f"const real {expression.name} = {expression.operator};")
        if not expression.operands:
            texts[expression] = Text(expression.name or expression.operator)
            continue
        text = _combine(expression.operator, list(map(text_of, expression.operands)))
        if uses[expression] > 1 or len(text.code) > LONGEST_INLINE:
            name = f"t{len(steps)}"
            steps.append(f"const {'mask' if expression.is_mask else 'real'} {name} = {text.code};")
            text = Text(name)
        texts[expression] = text
    return [
        *inputs,
        *steps,
        *(f"{start} {text_of(value).code};" for start, value in results.items()),
    ]
