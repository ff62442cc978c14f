"""Any problem as a Gymnasium environment. Importing this registers the built-ins as vpw/NAME-v0."""

import os
from typing import Any

import numpy as np

try:
    import gymnasium
    from gymnasium import spaces
except ImportError as cause:
    raise ImportError("vpw.gym needs Gymnasium: pip install 'vpw[gym]'") from cause

from ._handle import Use
from ._options import Options
from ._values import Floats, whole
from .catalogue import problems
from .model import Model
from .problem import Problem
from .world import World


def action_space_of(problem: Problem) -> spaces.Space[Any]:
    low, high = problem.action_bounds
    is_choice = [kind == "choice" for kind in problem.action_kinds]
    if not any(is_choice):
        return spaces.Box(low, high)
    parts: list[spaces.Space[Any]] = [
        spaces.Discrete(int(high[i]) + 1) if choice else spaces.Box(low[i : i + 1], high[i : i + 1])
        for i, choice in enumerate(is_choice)
    ]
    if len(parts) == 1:
        return parts[0]
    return spaces.MultiDiscrete(high.astype(int) + 1) if all(is_choice) else spaces.Tuple(parts)


class Env(gymnasium.Env[Floats, Any]):
    """A problem's simulated world. `problem` and the keywords are as for `vpw.Problem`.

    A model observes nothing before its first action, so `reset` returns zeros. The true state is in
    each info, as "state". An episode is truncated at `max_steps`, which is by default the model's.
    `step` takes a planner's action too.
    """

    def __init__(
        self,
        problem: Problem | str | os.PathLike[str] | Model | type[Model],
        *,
        max_steps: int | None = None,
        **params: Any,
    ) -> None:
        if isinstance(problem, Problem):
            problem.change(**params)
        self.problem = problem if isinstance(problem, Problem) else Problem(problem, **params)
        with Use(self.problem._handle):
            options = Options(self.problem, None, None, {"max_steps": max_steps})
        self.max_steps = whole(options.used["max_steps"], "max_steps")
        self.action_space = action_space_of(self.problem)
        self.observation_space = spaces.Box(-np.inf, np.inf, (len(self.problem.observation_names),))
        self._world = World(self.problem)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        """Starts an episode."""
        super().reset(seed=seed)
        self._world.reset(int(self.np_random.integers(2**63)))
        return self._no_observation(), {"state": self._world.state.copy()}

    def _no_observation(self) -> Floats:
        return np.zeros(len(self.problem.observation_names), np.float32)

    def step(self, action: Any) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        """Takes an action."""
        if isinstance(action, tuple):
            action = [np.asarray(part).item() for part in action]
        world = self._world
        if world.terminal and world.steps == 0:  # it began in a terminal state
            return self._no_observation(), 0.0, True, False, {"state": world.state.copy()}
        observation, reward, terminal = world.step(action)
        truncated = not terminal and world.steps >= self.max_steps
        return observation, reward, terminal, truncated, {"state": world.state.copy()}


for _name in problems():
    gymnasium.register(f"vpw/{_name}-v0", "vpw.gym:Env", kwargs={"problem": _name})
