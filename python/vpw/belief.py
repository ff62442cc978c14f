"""What an agent knows of the state."""

import ctypes
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._assignments import Guarded, snapshot
from ._handle import Handle, Use
from ._options import Options
from ._values import Doubles, Floats, Setting, address, copy_of, weighted_states, whole
from .errors import FilterWarning, InputError
from .plot.files import replace_file
from .problem import Problem


class Belief(Guarded):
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
        none, and has NaN for each reading that is missing. Warns with a `FilterWarning` if the
        result is not to be trusted."""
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
        """Draws equally weighted states, one a row, afresh at each call and in random order."""
        states = np.empty((whole(count, "count"), len(self.problem.state_names)), np.float32)
        with Use(changed=self._handle):
            _library.belief_sample(self._handle, len(states), address(states))
        return states

    def particles(self) -> tuple[Floats, Doubles]:
        """A particle filter's states, one a row, and their weights, which sum to 1."""
        with Use(changed=self._handle):
            count = _library.belief_describe(self._handle).contents.particles
            states = np.empty((count, len(self.problem.state_names)), np.float32)
            weights = np.empty(count)
            _library.belief_read(self._handle, address(states), address(weights))
        return states, weights

    def _saved(self) -> bytes:
        size = ctypes.c_size_t()
        with Use(changed=self._handle):
            _library.belief_save(self._handle, None, ctypes.byref(size))
            room = ctypes.create_string_buffer(size.value)
            _library.belief_save(self._handle, room, ctypes.byref(size))
        return room.raw

    def _restore(self, saved: bytes) -> None:
        with Use(changed=self._handle):
            _library.belief_restore(self._handle, saved, len(saved))
            self._run = int(_library.belief_describe(self._handle).contents.run)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the belief to a file, from which `restore` goes on exactly as this one would."""
        path, saved = Path(path), self._saved()
        if path.is_file() and path.stat().st_size and path.read_bytes()[:8] != saved[:8]:
            raise InputError(f"{path} is not a saved belief; choose another name")
        replace_file(path, saved)

    def restore(self, path: str | os.PathLike[str]) -> None:
        """Becomes the belief that was saved in a file, and keeps its own options."""
        self._restore(Path(path).read_bytes())

    def copy(self) -> "Belief":
        """An independent belief of the same problem."""
        copy = type(self).__new__(type(self))
        copy.__setstate__(self.__getstate__())
        return copy

    __copy__ = copy

    def __deepcopy__(self, _: object) -> "Belief":
        return self.copy()  # a planner takes only beliefs of its own problem

    def __getstate__(self) -> tuple[Any, ...]:
        return self.problem, self.options, self._episode_steps, self._saved()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        problem, options, episode_steps, saved = state
        with self._unpickling():
            Belief.__init__(self, problem, steps_left=episode_steps, **options)
            self._restore(saved)

    def _read(self, member: str, count: int = 0) -> Any:
        with Use(self._handle):
            value = getattr(_library.belief_describe(self._handle).contents, member)
            return copy_of(value, np.float64, count) if count else value

    @property
    def mean(self) -> Doubles:
        """The mean state. Angles are averaged round the circle."""
        return snapshot(self._read("mean", len(self.problem.state_names)))

    @property
    def covariance(self) -> Doubles:
        """The state's covariance matrix."""
        size = len(self.problem.state_names)
        return snapshot(self._read("covariance", size * size).reshape(size, size))

    @property
    def std(self) -> Doubles:
        """The deviation of each coordinate."""
        return snapshot(np.sqrt(np.diag(self.covariance).clip(0)))

    @property
    def effective_size(self) -> float:
        """The effective number of particles after the last observation, before any resampling."""
        return float(self._read("effective_size"))

    @property
    def terminal(self) -> bool:
        """Whether nothing but terminal states is left."""
        return bool(self._read("terminal"))

    @property
    def lost(self) -> bool:
        """Whether the last update found that the readings keep contradicting the belief."""
        return bool(self._read("lost"))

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
