"""A search tree, as Python objects."""

from dataclasses import dataclass, field

import numpy as np

from . import _library
from ._handle import Handle
from ._values import Floats, copy_of


@dataclass(eq=False)
class TreeNode:
    """A belief, whose children are actions; or an action, whose children are beliefs."""

    action: Floats | None
    """None for a belief."""
    value: float
    """An action's Q, or a belief's value. It is NaN where the solver kept none."""
    visits: int
    chance: float
    """Of a belief, after its parent's action."""
    children: list["TreeNode"] = field(default_factory=list, repr=False)
    same_as: "TreeNode | None" = field(default=None, repr=False)
    """Where a belief that was reached twice has its children."""
    reward: float = float("nan")
    """The mean for an action's own step, or NaN where the solver kept none."""
    observation: Floats | None = None
    """The first that led to a belief."""


def read_tree(
    planner: Handle, decision: int, action_size: int, observation_size: int
) -> TreeNode | None:
    nodes: list[TreeNode] = []
    for pointer in _library.listed(_library.planner_tree_node, planner, decision):
        found = pointer.contents
        action = copy_of(found.action, np.float32, action_size) if found.action else None
        node = TreeNode(action, found.value, found.visits, found.chance, reward=found.reward)
        if found.observation:
            node.observation = copy_of(found.observation, np.float32, observation_size)
        if found.same_as != len(nodes):
            node.same_as = nodes[found.same_as]
        if nodes:
            nodes[found.parent].children.append(node)
        nodes.append(node)
    return nodes[0] if nodes else None
