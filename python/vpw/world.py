"""A simulated system, to stand in for the real one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._assignments import Guarded, snapshot
from ._handle import Handle, Use
from ._values import Floats, copy_of, vector, whole
from .problem import Problem


class Step(NamedTuple):
    """What followed an action."""

    observation: Floats
    reward: float
    terminal: bool


class World(Guarded):
    """Holds the true state. Its noise depends on the seed, the run and the step alone."""

    def __init__(self, problem: Problem, *, seed: int = 0) -> None:
        self.problem = problem
        self._run = 0
        with Use(problem._handle):
            arguments = problem._handle, whole(seed, "seed")
            self._handle = Handle(
                "world", _library.world_create, *arguments, parent=problem._handle
            )

    def step(self, action: ArrayLike) -> Step:
        """Takes an action."""
        taken = self.problem._action(action)
        with Use(changed=self._handle):
            _library.world_step(self._handle, taken)
            info = _library.world_describe(self._handle).contents
            seen = copy_of(info.observation, np.float32, len(self.problem.observation_names))
            return Step(seen, info.reward, bool(info.terminal))

    def reset(self, run: int | None = None) -> None:
        """Draws the first state of a run: by default the next."""
        run = self._run + 1 if run is None else whole(run, "run")
        with Use(changed=self._handle):
            _library.world_reset(self._handle, run)
            self._run = run

    @property
    def state(self) -> Floats:
        """The true state, which no planner sees. It can be set."""
        with Use(self._handle):
            state = _library.world_describe(self._handle).contents.state
            return snapshot(copy_of(state, np.float32, len(self.problem.state_names)))

    @state.setter
    def state(self, state: ArrayLike) -> None:
        given = vector(state, "the state", self.problem.state_names)
        with Use(changed=self._handle):
            _library.world_set_state(self._handle, given)

    @property
    def terminal(self) -> bool:
        """Whether the episode has ended."""
        with Use(self._handle):
            return bool(_library.world_describe(self._handle).contents.terminal)

    @property
    def unsafe(self) -> bool:
        """Whether the state breaks the model's constraint."""
        with Use(self._handle):
            return bool(_library.world_describe(self._handle).contents.unsafe)

    @property
    def steps(self) -> int:
        """The steps taken since the last reset."""
        with Use(self._handle):
            return int(_library.world_describe(self._handle).contents.steps)
