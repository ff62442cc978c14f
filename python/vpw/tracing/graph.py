"""The record of a trace. A node is one operation on a whole array, and names its result's cells."""

import math
import threading
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .cells import Cells, are_unknown, elements, is_known, naming, strides_of
from .operations import IDENTITIES, OPERATIONS, Operation
from .places import refusal

# Short arrays are unrolled, which keeps them in registers. One that comes from a loop stays in one.
MOST_UNROLLED = 32
MOST_UNROLLED_AFTER_A_LOOP = 4
MOST_UNROLLED_PRODUCTS = 256

CONSTANTS = "traced_constants"  # the table of the plain arrays that loops read
MOST_INDEXED = 2**24  # cells that a float can count

KEPT = (
    "this uses a value that an earlier call left behind, but on the device nothing is kept between "
    "calls; make it a coordinate of the state"
)


@dataclass(eq=False)
class Node:
    shape: tuple[int, ...]
    operands: tuple[Cells, ...] = ()
    looped: bool = False
    first: int = 0  # element

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def cells(self) -> Cells:
        return naming(self.first, self.shape)


@dataclass(eq=False)
class Input(Node):
    template: str = ""  # the code for an element, given its index
    offset: int = 0
    names: list[str] = field(default_factory=list)
    values: Any = None  # of a parameter. Any other input belongs to one call
    table: str = ""  # that holds it


@dataclass(eq=False)
class Map(Node):
    """Its operands all have its shape."""

    operation: Operation = OPERATIONS["add"]


@dataclass(eq=False)
class Fold(Node):
    """Folds its operand's last axis, by one of IDENTITIES, or by argmin or argmax."""

    kind: str = "add"
    running: bool = False  # gives every partial result


class Layout(NamedTuple):
    """Where an array lies in a table."""

    table: str
    places: Any
    strides: list[int]


@dataclass(eq=False)
class Product(Node):
    """Its operands are vectors, one a row, and a matrix that multiplies each."""

    matrix: Any = None  # its Layout


class Graph:
    _elements = 0  # in all graphs, so that one never mistakes another's cells for its own

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.firsts: list[int] = []
        self.constants = np.empty(0)
        self._constant_places: dict[bytes, int] = {}

    def add(self, node: Node) -> Cells:
        node.first = Graph._elements
        Graph._elements += max(node.size, 1)
        self.nodes.append(node)
        self.firsts.append(node.first)
        return node.cells()

    def owner(self, element: Any) -> Node:
        place = bisect_right(self.firsts, int(element))
        if place == 0:
            raise refusal(KEPT)
        return self.nodes[place - 1]

    def owners(self, cells: Cells) -> Iterator[Node]:
        named = np.unique(elements(cells)[are_unknown(cells)])
        place = 0
        while place < len(named):
            yield (node := self.owner(named[place]))
            place = int(np.searchsorted(named, node.first + node.size))

    def sole_owner(self, cells: Cells) -> Node | None:
        if not are_unknown(cells).all():
            return None
        named = elements(cells)
        node = self.owner(named.max())
        return node if named.min() >= node.first else None

    def needed_for(self, results: Iterable[Cells]) -> dict[Node, list[Node]]:
        """The nodes that results depend on, in order, each with those that use it."""
        users: dict[Node, list[Node]] = {n: [] for cells in results for n in self.owners(cells)}
        waiting = list(users)
        while waiting:
            user = waiting.pop()
            for node in (node for operand in user.operands for node in self.owners(operand)):
                waiting += [node] * (node not in users)
                users.setdefault(node, []).append(user)
        return dict(sorted(users.items(), key=lambda item: item[0].first))

    def keep_constants(self, values: Any) -> int:
        """Returns where they start in the table of constants."""
        if (key := np.asarray(values, float).tobytes()) not in self._constant_places:
            self._constant_places[key] = len(self.constants)
            self.constants = np.append(self.constants, values)
        return self._constant_places[key]

    def layout_of(self, cells: Cells) -> Layout | None:
        """For finite numbers, or an evenly spaced part of a parameter that has a table."""
        if is_known(cells):
            if not (abs(cells) <= np.finfo(np.float32).max).all():
                return None
            table, places = CONSTANTS, self.keep_constants(cells) + np.arange(cells.size)
        elif isinstance(node := self.sole_owner(cells), Input) and node.table:
            table, places = node.table, elements(cells) - node.first
        else:
            return None
        strides = strides_of(places := places.reshape(cells.shape))
        return None if strides is None else Layout(table, places, strides)

    def values_of(self, table: str) -> Any:
        inputs = (n for n in self.nodes if isinstance(n, Input) and n.table == table)
        return self.constants if table == CONSTANTS else next(inputs).values.ravel()


_local = threading.local()


@contextmanager
def recording() -> Iterator[Graph]:
    _local.graph = Graph()
    try:
        yield _local.graph
    finally:
        del _local.graph


def is_recording() -> bool:
    return hasattr(_local, "graph")


def current() -> Graph:
    if not is_recording():
        raise refusal(KEPT)
    graph: Graph = _local.graph
    return graph


def _is_looped(cells: Cells) -> bool:
    if np.size(cells) <= MOST_UNROLLED_AFTER_A_LOOP or is_known(cells):
        return False
    return current().owner(elements(cells)[are_unknown(cells)].max()).looped


def apply(operation: Operation | str, *operands: Cells) -> Cells:
    """With broadcasting. An element whose operands are all known is known too."""
    operation = OPERATIONS[operation] if isinstance(operation, str) else operation
    spread = np.broadcast_arrays(*(np.array(operand, np.float64) for operand in operands))
    known = ~np.logical_or.reduce([are_unknown(operand) for operand in spread])
    known = known & (not operation.reads_table)
    result = np.empty(spread[0].shape)
    if not known.all():
        looped = result.size > MOST_UNROLLED or any(map(_is_looped, operands))
        result = current().add(Map(result.shape, tuple(spread), looped, operation=operation))
    if known.any():
        with np.errstate(all="ignore"):
            result[known] = operation.evaluate(*(operand[known] for operand in spread))
    return result


def select(condition: Cells, chosen: Cells, otherwise: Cells) -> Cells:
    settled = np.where(np.not_equal(condition, 0), chosen, otherwise).astype(np.float64)
    if is_known(condition):
        return settled
    return np.where(are_unknown(condition), apply("where", condition, chosen, otherwise), settled)


def _is_short(cells: Cells) -> bool:
    """Whether a fold of the last axis should be unrolled."""
    if cells.shape[-1] <= MOST_UNROLLED_AFTER_A_LOOP:
        return True
    return cells.size <= MOST_UNROLLED and not _is_looped(cells)


def fold(kind: str, cells: Cells, *, running: bool = False) -> Cells:
    """Folds the last axis, which is not empty."""
    if kind in IDENTITIES and not _is_short(cells):
        shape = cells.shape if running else cells.shape[:-1]
        return current().add(Fold(shape, (cells.copy(),), True, kind=kind, running=running))
    totals = [cells[..., 0]]
    for place in range(1, cells.shape[-1]):
        totals.append(apply(kind, totals[-1], cells[..., place]))
    return np.stack(totals, -1) if running else totals[-1].copy()


def place_of_extreme(kind: str, cells: Cells) -> Cells:
    """argmin or argmax of the last axis. The first NaN wins, as in NumPy."""
    if not _is_short(cells):
        return current().add(Fold(cells.shape[:-1], (cells.copy(),), True, kind=kind))
    best = fold("minimum" if kind == "argmin" else "maximum", cells)[..., None]
    wins = apply("logical_or", apply("equal", cells, best), apply("isnan", cells))
    return fold("minimum", select(wins, np.arange(cells.shape[-1], dtype=float), np.inf))


def matrix_product(left: Cells, right: Cells) -> Cells:
    """Each has at least two axes."""
    inner = left.shape[-1]
    batch = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    shape = (*batch, left.shape[-2], right.shape[-1])
    is_small = math.prod(shape) <= min(MOST_UNROLLED, MOST_UNROLLED_PRODUCTS // max(inner, 1))
    if inner <= MOST_UNROLLED_AFTER_A_LOOP or (
        is_small and inner <= MOST_UNROLLED and not (_is_looped(left) or _is_looped(right))
    ):
        total = np.zeros(shape)
        for k in range(inner):
            term = apply("multiply", left[..., :, k, None], right[..., None, k, :])
            total = apply("add", total, term) if k else term
        return total
    columns = right.swapaxes(-1, -2)
    for matrix, vectors in (columns, left), (left, columns):
        if matrix.ndim == 2 and (layout := current().layout_of(matrix)):
            rows = vectors.reshape(-1, inner).copy()
            node = Product((len(rows), len(matrix)), (rows,), True, matrix=layout)
            result = current().add(node).reshape(*vectors.shape[:-1], len(matrix))
            return result if vectors is left else result.swapaxes(-1, -2).copy()
    return fold("add", apply("multiply", left[..., :, None, :], columns[..., None, :, :]))


def look_up(table: str, places: Cells) -> Cells:
    graph = current()

    def evaluate(found: Any) -> Any:
        return np.where(
            np.isnan(found), np.nan, graph.values_of(table)[np.nan_to_num(found).astype(int)]
        )

    return apply(Operation(f"vpw_entry(p->{table}, {{}})", evaluate, reads_table=True), places)


def as_quotient(values: Any) -> tuple[Any, Any]:
    """Finite numbers whose quotient is the values, for a table holds no infinity or NaN."""
    finite = abs(values) <= np.finfo(np.float32).max
    return np.where(finite, values, np.nan_to_num(np.sign(values))), finite.astype(float)
