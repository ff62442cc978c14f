"""Prints a graph as the statements of an OpenCL C function.

An array of cells says what is wanted at each turn of the loops that are open, with an axis for
each. Following it back through the nodes' operands fuses them all into those loops. A node gets an
array of its own only where that saves computing it twice.
"""

import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import TracingError
from .cells import Cells, are_unknown, bits, elements, is_known, strides_of
from .graph import (
    CONSTANTS,
    MOST_UNROLLED,
    MOST_UNROLLED_AFTER_A_LOOP,
    Fold,
    Graph,
    Input,
    Map,
    Node,
    Product,
    as_quotient,
)
from .loops import LARGEST_SHARED, plan_loops
from .operations import IDENTITIES, OPERATIONS, Operation

MOST_KEPT = 16384  # numbers for each particle. They take a CPU's stack, or a GPU's scratch memory


class Text(NamedTuple):
    code: str
    is_mask: bool = False
    number: float | None = None  # of a literal

    def as_real(self) -> str:
        return f"({self.code} ? (real)1.0F : (real)0.0F)" if self.is_mask else self.as_wide()

    def as_mask(self) -> str:
        return self.code if self.is_mask else f"({self.as_wide()} != 0.0F)"

    def as_wide(self) -> str:
        return "(real)" * (self.number is not None) + self.code


def literal(value: float) -> Text:
    with np.errstate(over="ignore"):
        single = np.float32(value)
    size = "NAN" if np.isnan(single) else "INFINITY" if np.isinf(single) else f"{abs(single)!s}F"
    return Text("-" * bool(single < 0) + size, number=float(value))


def combine(operation: Operation, operands: list[Text]) -> str:
    """A function's arguments must all be as wide as each other, but an operator's need not."""
    is_operator = operation.template.count(" ") == 2 and operation.template.startswith("{}")
    return operation.template.format(
        *(
            text.as_mask()
            if place < operation.masks
            else text.code
            if is_operator and text.number is not None
            else text.as_real()
            for place, text in enumerate(operands)
        )
    )


def _without_identity(operation: Operation, operands: list[Text]) -> Text | None:
    """x for x + 0, which a compiler may not drop, and for its like."""
    for name, identity in ("add", 0), ("subtract", 0), ("multiply", 1), ("divide", 1):
        if operation is OPERATIONS[name] and operands[1].number == identity:
            return operands[0]
        if operation is OPERATIONS[name] and name in IDENTITIES and operands[0].number == identity:
            return operands[1]
    return None


@dataclass
class Block:
    """A function's body, or a loop's."""

    counter: str = ""
    length: int = 1
    lines: list[str] = field(default_factory=list)
    known: dict[Any, Any] = field(default_factory=dict)  # what it has computed


Nest = tuple[Block, ...]

# A step yields the steps that it needs and is sent their results, since a loop in a model can make
# a chain that is too long for recursion.
Step = Generator[Any, Any, Any]


def _run(step: Step) -> None:
    stack, result = [step], None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as finished:
            stack.pop()
            result = finished.value


def _varying(cells: Cells) -> Cells:
    """With length 1 for each axis that nothing changes along, and without those at the end."""
    cells = np.asarray(cells)
    for axis in range(cells.ndim):
        first = np.take(cells, [0], axis)
        cells = first if (bits(cells) == bits(first)).all() else cells
    while cells.ndim and cells.shape[-1] == 1:
        cells = cells[..., 0]
    return cells


class Writer:
    def __init__(self, graph: Graph, results: list[Cells]) -> None:
        self._graph, self.body, self._numbers = graph, Block(), count()
        self.users = graph.needed_for(results)
        self._looped, self._shared = plan_loops(graph, self.users, results)
        self._arrays: dict[Any, str] = {}
        self._kept = 0
        self._folds: dict[bytes, list[str]] = {}  # the kinds of each operand
        for node in self.users:
            if isinstance(node, Fold) and not node.running:
                self._folds.setdefault(node.operands[0].tobytes(), []).append(node.kind)

    def write_array(self, name: str, cells: Cells) -> None:
        _run(self._fill(name, cells))

    def write_return(self, cells: Cells, *, is_mask: bool) -> None:
        def step() -> Step:
            text = yield self._value(cells, (self.body,))
            self.body.lines.append(f"return {text.as_mask() if is_mask else text.as_real()};")

        _run(step())

    def _define(self, block: Block, code: str, is_mask: bool = False, name: str = "") -> Text:
        if code not in block.known:
            block.known[code] = Text(name := name or f"t{next(self._numbers)}", is_mask)
            block.lines.append(f"const {'mask' if is_mask else 'real'} {name} = {code};")
        text: Text = block.known[code]
        return text

    def _open(self, nest: Nest, *lengths: int) -> Nest:
        return (*nest, *(Block(f"i{next(self._numbers)}", length) for length in lengths))

    def _close(self, nest: Nest, depth: int) -> None:
        """Closes the loops beyond a depth."""
        for outer, loop in reversed(list(zip(nest[depth:], nest[depth + 1 :], strict=False))):
            i = loop.counter
            outer.lines += ["VPW_KEEP_ROLLED", f"for (int {i} = 0; {i} < {loop.length}; ++{i}) {{"]
            outer.lines += [*(f"    {line}" for line in loop.lines), "}"]

    def _index(self, places: Any, nest: Nest) -> str:
        if (strides := strides_of(places)) is None:
            return f"(int){self._constant(places, nest)}"
        terms = [
            loop.counter if stride == 1 else f"{stride} * {loop.counter}"
            for stride, loop in zip(strides, nest[1:], strict=False)
            if stride
        ]
        return " + ".join([str(places.flat[0])] * bool(places.flat[0] or not terms) + terms)

    def _constant(self, values: Any, nest: Nest) -> str:
        places = self._graph.keep_constants(values) + np.arange(values.size).reshape(values.shape)
        return f"p->{CONSTANTS}->cells[{self._index(places, nest)}]"

    def _known(self, values: Cells, nest: Nest) -> Text:
        if values.ndim == 0:
            return literal(values[()])
        parts = as_quotient(values)
        if (abs(values) < 2**24).all() and (values % 1 == 0).all():
            code = f"(float)({self._index(values.astype(int), nest)})"
        else:
            code = " / ".join(self._constant(p, nest) for p in parts[: 1 if parts[1].all() else 2])
        return self._define(nest[-1], f"(real)({code})")

    def _value(self, wanted: Cells, nest: Nest) -> Step:
        cells = _varying(wanted)
        nest = nest[: cells.ndim + 1]  # what no inner loop changes is computed before them
        if (key := (cells.shape, cells.tobytes())) not in nest[-1].known:
            nest[-1].known[key] = yield self._find(cells, nest)
        return nest[-1].known[key]

    def _find(self, cells: Cells, nest: Nest) -> Step:
        if is_known(cells):
            return self._known(cells, nest)
        node = self._graph.sole_owner(cells)
        if isinstance(node, Input):
            places = elements(cells) - node.first
            code = node.template.format(self._index(places + node.offset, nest))
            return self._define(
                nest[-1], code, name=node.names[places] if node.names and not cells.ndim else ""
            )
        if node is None or (cells.ndim and node not in self._looped):
            array = yield self._keep(cells.tobytes(), cells.size, lambda a: self._fill(a, cells))
            places = np.arange(cells.size).reshape(cells.shape)
        elif self._needs_array(node, cells):
            array = yield self._keep(node, node.size, lambda a: self._fill_node(a, node))
            places = elements(cells) - node.first
        else:
            return (yield self._compute(node, cells, nest))
        return self._define(nest[-1], f"{array}[{self._index(places, nest)}]")

    def _needs_array(self, node: Node, cells: Cells) -> bool:
        if isinstance(node, Product) or (isinstance(node, Fold) and node.running):
            return True
        is_repeated = cells.ndim == 0 or 1 in cells.shape
        is_kept = node in self._shared or node in self._arrays or is_repeated
        return is_kept and node in self._looped and 1 < node.size <= LARGEST_SHARED

    def _compute(self, node: Node, cells: Cells, nest: Nest) -> Step:
        at = np.unravel_index(elements(cells) - node.first, node.shape) if node.shape else ()
        if isinstance(node, Fold):
            operand = node.operands[0][at].reshape(*cells.shape, -1)
            if (key := ("fold", operand.tobytes(), node.kind)) not in nest[-1].known:
                yield self._fold(self._folds[node.operands[0].tobytes()], operand, nest)
            return nest[-1].known[key]
        assert isinstance(node, Map)
        texts = []
        for operand in node.operands:
            texts.append((yield self._value(operand[at], nest)))
        operation = node.operation
        if all(text.number is not None for text in texts) and not operation.reads_table:
            with np.errstate(all="ignore"):
                return literal(operation.evaluate(*(text.number for text in texts)))
        return _without_identity(operation, texts) or self._define(
            nest[-1], combine(operation, texts), operation.gives_mask
        )

    def _start_total(self, block: Block, kind: str) -> Text:
        total = Text(f"t{next(self._numbers)}", OPERATIONS[kind].gives_mask)
        start = literal(IDENTITIES[kind])
        declared = (
            f"mask {total.code} = {start.as_mask()};"
            if total.is_mask
            else f"real {total.code} = {start.code};"
        )
        block.lines.append(declared)
        return total

    def _fold(self, kinds: list[str], operand: Cells, nest: Nest) -> Step:
        inner = self._open(nest, operand.shape[-1])
        item, loop = (yield self._value(operand, inner)), inner[-1]
        for kind in dict.fromkeys(kinds):
            by = {"argmin": "minimum", "argmax": "maximum"}.get(kind, kind)
            result = total = self._start_total(nest[-1], by)
            if by != kind:
                result, value = self._start_total(nest[-1], "add"), item.as_real()
                loses = f"{value} {'>=' if by == 'minimum' else '<='} {total.code}"
                wins = f"!({loses}) && !vpw_is_missing({total.code})"
                loop.lines.append(
                    f"{result.code} = {wins} ? (real)(float){loop.counter} : {result.code};"
                )
            loop.lines.append(f"{total.code} = {combine(OPERATIONS[by], [total, item])};")
            nest[-1].known["fold", operand.tobytes(), kind] = result
        self._close(inner, len(nest) - 1)

    def _keep(self, key: Any, size: int, fill: Any) -> Step:
        if key not in self._arrays:
            self._kept += size
            if self._kept > MOST_KEPT:
                raise TracingError(
                    f"this keeps over {MOST_KEPT} numbers for each particle; sum or reduce large "
                    "arrays before stacking, sorting or multiplying them, or use fewer samples"
                )
            self.body.lines.append(f"real {(name := f'a{next(self._numbers)}')}[{size}];")
            yield fill(name)
            self._arrays[key] = name
        return self._arrays[key]

    def _assign(self, array: str, places: Any, value: Any) -> Step:
        """`value` makes the step for what goes there, given the loops."""
        nest = self._open((self.body,), *places.shape)
        text = yield value(nest)
        nest[-1].lines.append(f"{array}[{self._index(places, nest)}] = {text.as_real()};")
        self._close(nest, 0)

    def _groups(self, cells: Cells) -> Iterator[tuple[Any, bool]]:
        """The cells from each source, and whether they deserve a loop."""
        unknown, named = are_unknown(cells), elements(cells)
        yield ~unknown, (~unknown).sum() > MOST_UNROLLED
        for node in self._graph.owners(cells):
            own = unknown & (named >= node.first) & (named < node.first + node.size)
            most = MOST_UNROLLED_AFTER_A_LOOP if node in self._looped else MOST_UNROLLED
            yield own, own.sum() > most and (node in self._looped or isinstance(node, Input))

    def _fill(self, array: str, cells: Cells) -> Step:
        numbered = np.arange(cells.size).reshape((cells := cells.squeeze()).shape)
        for own, is_looped in self._groups(cells):
            group = numbered if is_looped and own.all() else numbered[own]
            for places in [group] if is_looped else map(np.asarray, group):
                wanted = cells.ravel()[places]
                yield self._assign(array, places, lambda nest, w=wanted: self._value(w, nest))

    def _fill_node(self, array: str, node: Node) -> Step:
        places = np.arange(node.size).reshape(node.shape)
        if isinstance(node, Product):
            yield self._multiply(array, node)
        elif isinstance(node, Fold) and node.running:
            nest = self._open((self.body,), *node.shape)
            total, item = (
                self._start_total(nest[-2], node.kind),
                (yield self._value(node.operands[0], nest)),
            )
            nest[-1].lines.append(
                f"{total.code} = {combine(OPERATIONS[node.kind], [total, item])};"
            )
            nest[-1].lines.append(f"{array}[{self._index(places, nest)}] = {total.as_real()};")
            self._close(nest, 0)
        else:
            cells = node.cells().squeeze()
            yield self._assign(
                array, places.squeeze(), lambda nest: self._compute(node, cells, nest)
            )

    def _multiply(self, array: str, node: Product) -> Step:
        vectors, (table, places, strides) = node.operands[0], node.matrix
        source = yield self._keep(vectors.tobytes(), vectors.size, lambda a: self._fill(a, vectors))
        rows, columns = places.shape
        nest = self._open((self.body,), *[len(vectors)] * (len(vectors) > 1))
        shifts = [f" + {n} * {nest[-1].counter}" * (len(vectors) > 1) for n in (columns, rows)]
        nest[-1].lines.append(
            f"vpw_strided_matvec(p->{table}->cells + {places.flat[0]}, {rows}, {columns}, "
            f"{strides[0]}, {strides[1]}, {source}{shifts[0]}, {array}{shifts[1]});"
        )
        self._close(nest, 0)


def helpers_for(code: str) -> list[str]:
    """The lines of those functions of helpers.cl that some code needs."""
    _, *definitions = (Path(__file__).parent / "helpers.cl").read_text().strip().split("\n\n")
    lines: list[str] = []
    for definition in reversed(definitions):
        if re.findall(r"numpy_\w+\(", definition)[0] in code + "".join(lines):
            lines[:0] = ["", *definition.splitlines()]
    return lines
