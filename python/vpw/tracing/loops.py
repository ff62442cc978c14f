"""Decides which nodes are computed in loops, and which of those need an array of their own."""

from typing import Any

from .cells import Cells
from .graph import Fold, Graph, Input, Map, Node, Product

LARGEST_SHARED = 4096  # array that is kept for several loops. A larger one is computed in each
SHORTEST_JOINING = 9  # array that joins its users' loop, and so is not unrolled before it

Users = dict[Node, list[Node]]


def _regular_nodes(graph: Graph, users: Users) -> set[Node]:
    """Those that come from inputs and single numbers alone, with nothing stacked on the way."""
    regular: set[Node] = set()
    for node in users:
        if isinstance(node, Map) and node.size >= SHORTEST_JOINING:
            sources = [list(graph.owners(operand)) for operand in node.operands]
            if all(len(s) < 2 and all(_is_simple(n, regular) for n in s) for s in sources):
                regular.add(node)
    return regular


def _is_simple(node: Node, regular: set[Node]) -> bool:
    return node in regular or node.size == 1 or isinstance(node, Input)


def plan_loops(graph: Graph, users: Users, results: list[Cells]) -> tuple[set[Node], set[Node]]:
    """The nodes that are computed in loops, and those among them that several loops need."""
    outputs = {node for cells in results for node in graph.owners(cells)}
    regular, looped, shared = _regular_nodes(graph, users), set[Node](), set[Node]()
    loops: dict[Node, set[Any]] = {}  # in which each node reads its operands
    for node in reversed(users):
        joins = node in regular and node not in outputs and looped.issuperset(users[node])
        own = set().union(*(loops[user] for user in users[node]), ["output"] * (node in outputs))
        if node.looped or joins:
            looped.add(node)
        if node in looped and len(own) > 1 and node.size <= LARGEST_SHARED:
            shared.add(node)
        if isinstance(node, Fold):
            own = {node.operands[0].tobytes()}  # folds of one array share a loop
        elif node in shared or node not in looped or isinstance(node, Product):
            own = {node}
        loops[node] = own
    return looped, shared
