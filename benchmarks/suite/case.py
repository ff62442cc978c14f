"""A problem to be judged on, and the episodes that judge it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import vpw
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Policy = Callable[[vpw.Belief], ArrayLike]


@dataclass
class Critic:
    """Values of beliefs, and their backups. Summing an episode's advantages estimates its return
    without bias, and the better the values are, the more of its luck that leaves out."""

    value: Callable[[vpw.Belief], float]
    q: Callable[[vpw.Belief, ArrayLike], float]


@dataclass
class Case:
    problem: vpw.Problem
    steps: int
    episodes: int
    """In the quick form."""
    reference: Policy | float
    """Scores 1. A policy plays the planner's episodes."""
    trivial: list[Policy]
    """The best of these scores 0."""
    remark: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    endless: bool = False
    """The planner is not told when the episode will be cut off."""
    critic: Critic | None = None
    ceiling: float | None = None
    """The return at no cost. With one, scores follow the inverse of the cost, so that a trivial
    policy that diverges does not make every other look perfect."""
    violation_cost: float = 0
    """Taken off for each step to an unsafe state."""


def play(case: Case, policy: Policy, seed: int, episodes: int) -> Array:
    """The return of each episode. Every policy meets the same starts and noise."""
    world = vpw.World(case.problem, seed=seed)
    belief = vpw.Belief(case.problem, seed=seed, steps_left=None if case.endless else case.steps)
    critic, discount = case.critic, case.problem.discount
    returns = np.zeros(episodes)
    for run in range(episodes):
        world.reset(run)
        belief.reset(run)
        returns[run] = critic.value(belief) if critic else 0
        for step in range(case.steps):
            action = policy(belief)
            observation, reward, ended = world.step(action)
            reward -= case.violation_cost * world.unsafe
            if critic:
                reward = critic.q(belief, action) - critic.value(belief)
            returns[run] += discount**step * reward
            if ended:
                break
            belief.update(action, observation)
    return returns


def planning(problem: vpw.Problem, solver: str | None = None, **options: Any) -> Policy:
    planner = vpw.Planner(problem, solver, progress=False, **options)
    return lambda belief: planner.plan(belief).action


def holding(action: ArrayLike) -> Policy:
    return lambda belief: action


def resting(problem: vpw.Problem) -> Policy:
    """Holds the middle of each interval, and 0 for the rest."""
    middle = np.mean(problem.action_bounds, axis=0)
    return holding(np.where(np.equal(problem.action_kinds, "interval"), middle, 0))


def open_model(name: str, without: str | None = None) -> vpw.Problem:
    """A model of benchmarks/models, less one of its optional functions."""
    text = (Path(__file__).parents[1] / "models" / f"{name}.cl").read_text()
    if without:
        text = re.sub(rf"^\w+ model_{without}\(.*?^}}$", "", text, flags=re.M | re.S)
    return vpw.Problem.from_text(text)


def guided(model: type[vpw.Model], guide: str) -> type[vpw.Model]:
    """The model with its method `poor_policy`, `hopeful_value` or the like in use, if any."""
    method = {guide.split("_")[-1]: getattr(model, guide)} if guide else {}
    return type(model.__name__, (model,), method)


def log_uniform(rng: np.random.Generator, low: float, high: float, size: Any = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))
