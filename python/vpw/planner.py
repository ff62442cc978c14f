"""Choosing actions."""

import ctypes
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _library, _progress
from ._assignments import Guarded
from ._handle import Handle, Use
from ._library import decode
from ._options import Options
from ._values import Doubles, Floats, Setting, copy_of, whole
from .belief import Belief
from .errors import InputError, Note
from .problem import Problem
from .tree import TreeNode, read_tree


@dataclass(eq=False, slots=True)
class Trajectory:
    """The actions that a decision expects to take, one a row and starting with its own. Row i of
    `mean` and `std` is the state after action i, if they are taken whatever is observed."""

    actions: Floats
    mean: Doubles
    std: Doubles


@dataclass(eq=False, slots=True)
class Decision:
    """An action, and what the search found on the way to it."""

    action: Floats
    choices: tuple[str | None, ...]
    """The name of each of the action's coordinates that is a named choice."""
    value: float
    queries: int
    fallback: bool
    """The search found nothing, so the action is only known to be valid."""
    memory_full: bool
    illegal_share: float
    """Of the belief. It is above 0 only if no action is legal in all its states."""
    root_actions: Floats = field(repr=False)
    root_q: Doubles = field(repr=False)
    root_visits: NDArray[np.uint64] = field(repr=False)
    tree: TreeNode | None = field(repr=False)
    """The root, if the planner has a `tree_depth`."""
    risk: float = 0.0
    """The estimated chance that the plan leaves the safe states, or NaN if it was not estimated."""
    risk_allowed: float = 1.0
    """What `risk_bound` left for this plan. The risk is more only if no plan kept the bound."""
    trajectory: Trajectory | None = field(default=None, repr=False)
    """If the planner has `trajectory_steps`."""
    answered_by: str = ""
    """The solver. Under auto it is "point-based", "cem-mpc" or "belief-graph"."""


def _handle_of(belief: Belief) -> Handle:
    if not isinstance(belief, Belief):
        raise InputError("a planner takes a vpw.Belief; give particles to its assign method")
    return belief._handle


class Planner(Guarded):
    """A solver, ready to run: by default, the best known for the problem.

    Keywords set its options, such as `time=0.1` or `queries=1000`. `preset="paper"` gives the
    published ones. Each decision keeps its search tree down to `tree_depth` actions, and
    predicts a trajectory of up to `trajectory_steps`.

    A long plan shows a bar on a terminal or in a notebook, unless `progress` is False. `progress`
    may also be a function of the share that is done, which stops the plan by raising an exception.
    """

    _settable = ("progress",)

    def _setting_names(self) -> Iterable[str]:
        return [*super()._setting_names(), "seed", "preset", "tree_depth", "trajectory_steps"]

    def __init__(
        self,
        problem: Problem,
        solver: str | None = None,
        *,
        preset: str | None = None,
        seed: int = 0,
        tree_depth: int = 0,
        trajectory_steps: int = 0,
        progress: bool | Callable[[float], object] | None = None,
        **options: Setting | None,
    ) -> None:
        self.problem, self.progress, self._keeps_trees = problem, progress, bool(tree_depth)
        with Use(problem._handle):
            chosen = Options(problem, solver, preset, options)
            arguments = problem._handle, chosen.handle, whole(seed, "seed")
            self._handle = Handle(
                "planner", _library.planner_create, *arguments, parent=problem._handle
            )
        self.solver, self.options = chosen.solver, chosen.keep(of_the_filter=False)
        self._action_room = (ctypes.c_float * len(problem.action_names))()
        _library.planner_set_progress_interval(self._handle, _progress.INTERVAL)
        _library.planner_set_tree_depth(self._handle, whole(tree_depth, "tree_depth"))
        _library.planner_set_trajectory_steps(
            self._handle, whole(trajectory_steps, "trajectory_steps")
        )
        if note := _library.planner_describe(self._handle).contents.note:
            warnings.warn(decode(note), Note, stacklevel=2)

    def plan(self, belief: Belief) -> Decision:
        """Searches from a belief. Other threads run meanwhile, and Ctrl-C stops it."""
        with Use(_handle_of(belief), changed=self._handle):
            self._search(_library.planner_plan, belief._handle, self._action_room)
            return self._read_decision(0)

    def plan_many(
        self, beliefs: Sequence[Belief], runs: Sequence[int] | None = None
    ) -> list[Decision]:
        """Plans for several beliefs, sharing launches where the solver can.

        Each decision has the random numbers of its run, which is by default its belief's. For
        independent repeats, give one belief many times, with `runs=range(count)`.
        """
        beliefs = list(beliefs)
        handles = list(map(_handle_of, beliefs))
        numbers = [b._run for b in beliefs] if runs is None else [whole(r, "a run") for r in runs]
        if (count := len(numbers)) != len(beliefs):
            raise InputError(
                f"there are {len(beliefs)} beliefs and {count} runs; give one for each"
            )
        with Use(*set(handles), changed=self._handle):
            pointers = (ctypes.c_void_p * count)(*(handle._as_parameter_ for handle in handles))
            self._search(
                _library.planner_plan_many, count, pointers, (ctypes.c_uint64 * count)(*numbers)
            )
            return [self._read_decision(index) for index in range(count)]

    def _search(self, plan: Callable[..., None], *arguments: object) -> None:
        with _progress.Progress(self.progress) as progress:
            _library.planner_set_progress(self._handle, _progress.CALLBACK, progress.context)
            plan(self._handle, *arguments)

    def _read_decision(self, index: int) -> Decision:
        found = _library.planner_decision(self._handle, index).contents
        size, count = len(self.problem.action_names), found.root_count
        action = copy_of(found.action, np.float32, size)
        return Decision(
            action=action,
            choices=self.problem._choices(action),
            value=found.value,
            queries=found.queries,
            fallback=bool(found.fallback),
            memory_full=bool(found.memory_full),
            illegal_share=found.illegal_share,
            root_actions=copy_of(found.root_actions, np.float32, count * size).reshape(count, size),
            root_q=copy_of(found.root_q, np.float64, count),
            root_visits=copy_of(found.root_visits, np.uint64, count),
            tree=read_tree(self._handle, index, size, len(self.problem.observation_names))
            if self._keeps_trees
            else None,
            answered_by=decode(found.answered_by),
            risk=found.risk,
            risk_allowed=found.risk_allowed,
            trajectory=self._read_trajectory(found) if found.trajectory_steps else None,
        )

    def _read_trajectory(self, found: Any) -> Trajectory:
        steps, actions, states = (
            found.trajectory_steps,
            len(self.problem.action_names),
            len(self.problem.state_names),
        )
        return Trajectory(
            copy_of(found.trajectory_actions, np.float32, steps * actions).reshape(steps, actions),
            copy_of(found.trajectory_means, np.float64, steps * states).reshape(steps, states),
            copy_of(found.trajectory_deviations, np.float64, steps * states).reshape(steps, states),
        )

    def set_budget(self, *, time: float | None = None, queries: int | None = None) -> None:
        """Sets the budget of later decisions. A search ends at the first limit that it reaches."""
        with Use(changed=self._handle):
            _library.planner_set_budget(
                self._handle, float(time or 0), whole(queries or 0, "queries")
            )
            for name, value in ("time", time), ("queries", queries):
                dict.__setitem__(self.options, name, value)

    @property
    def device(self) -> str:
        """Where the search runs. The device "auto" sends small searches to native."""
        with Use(self._handle):
            return decode(_library.planner_describe(self._handle).contents.device)

    @property
    def model_steps(self) -> int:
        """The transitions of live particles, over all plans so far."""
        with Use(self._handle):
            return int(_library.planner_describe(self._handle).contents.model_steps)

    def __repr__(self) -> str:
        return f"<vpw.Planner {self.solver} for {self.problem.name}>"
