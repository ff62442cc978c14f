"""Simulation without planning."""

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._assignments import Guarded
from ._handle import Handle, Use
from ._values import Doubles, Floats, address, weighted_states, whole
from .errors import Error
from .problem import Problem


class Particles(Guarded):
    """A weighted set that stays on the device, and starts as draws of the initial state.

    Unlike a belief, it never resamples or recovers by itself.
    """

    def __init__(self, problem: Problem, count: int, *, seed: int = 0) -> None:
        self.problem = problem
        self._count = whole(count, "count")
        with Use(problem._handle):
            arguments = problem._handle, self._count, whole(seed, "seed")
            self._handle = Handle(
                "particles", _library.particles_create, *arguments, parent=problem._handle
            )

    def __len__(self) -> int:
        return self._count

    def write(self, states: ArrayLike, weights: ArrayLike | None = None) -> None:
        """Replaces the set, with a particle a row. Terminal states get no weight."""
        rows, shares = weighted_states(states, weights, self.problem.state_names)
        with Use(changed=self._handle):
            # Set first, since Ctrl-C may come between the call and the next line.
            before, self._count = self._count, max(self._count, len(rows))
            try:
                _library.particles_write(self._handle, len(rows), address(rows), address(shares))
            except Error:
                self._count = before
                raise
            self._count = len(rows)

    def read(self) -> tuple[Floats, Doubles]:
        """The states, one a row, and their normalised weights."""
        with Use(changed=self._handle):
            states = np.zeros((self._count, len(self.problem.state_names)), np.float32)
            weights = np.zeros(self._count)
            _library.particles_read(self._handle, address(states), address(weights))
        return states, weights

    def propagate(self, action: ArrayLike) -> Floats:
        """Steps each particle, and returns its reward. One that terminates loses its weight."""
        taken = self.problem._action(action)
        with Use(changed=self._handle):
            rewards = np.zeros(self._count, np.float32)
            _library.particles_propagate(self._handle, taken, address(rewards))
        return rewards

    def weigh(self, action: ArrayLike, observation: ArrayLike) -> None:
        """Multiplies each weight by the likelihood of the observation."""
        taken, seen = self.problem._action(action), self.problem._observation(observation)
        with Use(changed=self._handle):
            _library.particles_weigh(self._handle, taken, seen)

    def resample(self) -> None:
        """Resamples systematically to equal weights."""
        with Use(changed=self._handle):
            _library.particles_resample(self._handle)

    def rollout(self, max_steps: int) -> Floats:
        """Each particle's discounted return under the rollout policy. The set stays as it was."""
        with Use(changed=self._handle):
            returns = np.zeros(self._count, np.float32)
            _library.particles_rollout(
                self._handle, whole(max_steps, "max_steps"), address(returns), None
            )
        return returns

    @property
    def model_steps(self) -> int:
        """The transitions of live particles so far."""
        with Use(self._handle):
            return int(_library.particles_model_steps(self._handle))
