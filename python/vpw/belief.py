"""What an agent knows of the state."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._handle import Handle, Use
from ._options import Options
from ._values import Doubles, Floats, Setting, address, copy_of, weighted_states, whole
from .errors import FilterWarning
from .problem import Problem


class Belief:
    """A particle or Kalman filter, which starts as the problem's initial belief.

    Keywords set the filter's options, such as `filter_particles=10_000` or `filter="kalman"`.
    `steps_left` is the length of an episode, where that is known.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        seed: int = 0,
        preset: str | None = None,
        steps_left: int | None = None,
        **options: Setting | None,
    ) -> None:
        self.problem = problem
        self._run, self._episode_steps = 0, steps_left
        with Use(problem._handle):
            chosen = Options(problem, None, preset, options)
            arguments = problem._handle, chosen.handle, whole(seed, "seed")
            self._handle = Handle(
                "belief", _library.belief_create, *arguments, parent=problem._handle
            )
        self.options = chosen.keep(of_the_filter=True)
        self.steps_left = steps_left

    def update(self, action: ArrayLike, observation: ArrayLike | None) -> None:
        """Conditions on an action and the observation that followed, which is None if there was
        none. Warns with a `FilterWarning` if the result is not to be trusted."""
        taken = self.problem._action(action)
        seen = None if observation is None else self.problem._observation(observation)
        with Use(changed=self._handle):
            _library.belief_update(self._handle, taken, seen)
            warning = _library.belief_describe(self._handle).contents.warning
        if warning:
            warnings.warn(_library.decode(warning), FilterWarning, stacklevel=2)

    def assign(self, states: ArrayLike, weights: ArrayLike | None = None) -> None:
        """Replaces the belief with particles, one a row. The weights need not sum to 1."""
        rows, shares = weighted_states(states, weights, self.problem.state_names)
        with Use(changed=self._handle):
            _library.belief_assign(self._handle, len(rows), address(rows), address(shares))

    def reset(self, run: int | None = None) -> None:
        """Starts a new episode, with the random numbers of a run: by default the next."""
        run = self._run + 1 if run is None else whole(run, "run")
        with Use(changed=self._handle):
            _library.belief_reset(self._handle, run)
            self._run = run
        self.steps_left = self._episode_steps

    def sample(self, count: int) -> Floats:
        """Draws equally weighted states, one a row, without disturbing later results."""
        states = np.empty((whole(count, "count"), len(self.problem.state_names)), np.float32)
        with Use(changed=self._handle):
            _library.belief_sample(self._handle, len(states), address(states))
        return states

    def _read(self, member: str, count: int = 0) -> Any:
        with Use(self._handle):
            value = getattr(_library.belief_describe(self._handle).contents, member)
            return copy_of(value, np.float64, count) if count else value

    @property
    def mean(self) -> Doubles:
        """The mean state. Angles are averaged round the circle."""
        return np.asarray(self._read("mean", len(self.problem.state_names)))

    @property
    def covariance(self) -> Doubles:
        """The state's covariance matrix."""
        size = len(self.problem.state_names)
        return np.reshape(self._read("covariance", size * size), (size, size))

    @property
    def std(self) -> Doubles:
        """The deviation of each coordinate."""
        return np.asarray(np.sqrt(np.diag(self.covariance).clip(0)))

    @property
    def effective_size(self) -> float:
        """The effective number of particles after the last observation, before any resampling."""
        return float(self._read("effective_size"))

    @property
    def terminal(self) -> bool:
        """Whether nothing but terminal states is left."""
        return bool(self._read("terminal"))

    @property
    def steps_left(self) -> int | None:
        """The decisions that the episode has left, if that is known. Planners look no further, and
        each update counts one off."""
        return int(self._read("steps_left")) or None

    @steps_left.setter
    def steps_left(self, steps: int | None) -> None:
        with Use(changed=self._handle):
            _library.belief_set_steps_left(self._handle, whole(steps or 0, "steps_left"))

    def __repr__(self) -> str:
        pairs = zip(self.problem.state_names, self.mean, self.std, strict=True)
        return f"<vpw.Belief {', '.join(f'{n}={m:.4g}±{s:.2g}' for n, m, s in pairs)}>"
