"""Evaluates a graph in double precision, to tell a wrong trace from the device's rounding."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .cells import Cells, are_unknown, elements
from .graph import Fold, Graph, Input, Map, Node, Product


def evaluate(graph: Graph, results: Cells, arguments: Mapping[str, Any]) -> Any:
    """The arguments are by the names of the C function's arrays."""
    found: dict[Node, Any] = {}

    def values_of(cells: Cells) -> Any:
        values, unknown, named = np.array(cells), are_unknown(cells), elements(cells)
        for node in graph.owners(cells):
            own = unknown & (named >= node.first) & (named < node.first + node.size)
            values[own] = found[node][np.asarray(named)[own] - node.first]
        return values

    def compute(node: Node) -> Any:
        operands = list(map(values_of, node.operands))
        if isinstance(node, Map):
            return node.operation.evaluate(*operands)
        if isinstance(node, Product):
            return operands[0] @ graph.values_of(node.matrix.table)[node.matrix.places].T
        if isinstance(node, Fold):
            folder = getattr(np, node.kind)
            if isinstance(folder, np.ufunc):
                folder = folder.accumulate if node.running else folder.reduce
            return folder(operands[0], axis=-1)
        assert isinstance(node, Input)
        if node.values is not None:
            return node.values
        return arguments[node.template.partition("[")[0]][node.offset :][: node.size]

    with np.errstate(all="ignore"):
        for node in graph.needed_for([results]):
            found[node] = np.ravel(compute(node)).astype(float)
    return values_of(results)
