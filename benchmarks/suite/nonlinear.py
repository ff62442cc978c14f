"""A mass on a hilly line, against dynamic programming on a grid.

It must swing up to a peak and stay there, or rock out of a valley to a goal, or race to a wall and
arrive slowly. In each, the action that pays soonest is wrong.
"""

from typing import Any

import numpy as np
import vpw

from .case import Array, Case, guided, log_uniform, resting

KINDS = [
    ("swing", ""),
    ("hill", ""),
    ("brake", ""),
    ("narrow swing", ""),
    ("swing", "poor_policy"),
    ("hill", "hopeful_value"),
]
TOP_SPEED, SIGMA = 3.0, 0.01
PLACES, SPEEDS, FORCES = 241, 161, 7


class Mass(vpw.Model):
    """Valleys are at whole turns, and peaks halfway between."""

    gravity, force, tick, sharpness, height_pay, goal, prize, impact, start = (
        vpw.Param(1) for _ in range(9)
    )
    limit, unit, scale, zero = (vpw.Param(1) for _ in range(4))

    state = continuous = "x v"
    observation = "seen_x seen_v"
    action = {"u": vpw.Interval(-limit, limit)}
    discount = 0.99

    def initial(self, rng: Any) -> Any:
        return self.unit * rng.normal(np.stack([self.start, 0]), 5 * SIGMA)

    def move(self, x: Any, v: Any, push: Any) -> tuple[Any, Any, Any]:
        """The next place and speed with no noise, and the reward, all in natural units."""
        v = v + self.tick * (self.force * push - self.gravity * np.sin(x) - 0.02 * v)
        v = np.clip(v, -TOP_SPEED, TOP_SPEED)
        x = x + self.tick * v
        height = self.height_pay * np.exp(-self.sharpness * (1 + np.cos(x)))
        arrival = np.where(x > self.goal, self.prize - self.impact * v**2, 0)
        return x, v, height + arrival - 1 - 0.05 * push**2

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        x, v, reward = self.move(state[0] / self.unit, state[1] / self.unit, action[0] / self.limit)
        # This takes the same off the return of every policy, whenever it ends.
        shift = self.zero * np.where(x > self.goal, 1, 1 - self.discount)
        return self.unit * np.stack([x, rng.normal(v, SIGMA)]), self.scale * (reward - shift)

    def terminal(self, state: Any) -> Any:
        return state[0] / self.unit > self.goal

    def observe(self, action: Any, state: Any, rng: Any) -> Any:
        return rng.normal(state / self.unit, 2 * SIGMA)

    def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
        return vpw.normal_log_density(observation, state / self.unit, 2 * SIGMA)

    def poor_policy(self, state: Any) -> Any:
        """Pushes straight at the nearest peak."""
        return [self.limit * np.clip(2 * np.sin(state[0] / self.unit), -1, 1)]

    def hopeful_value(self, state: Any) -> Any:
        """As if it could go straight to the goal at top speed."""
        steps = (self.goal - state[0] / self.unit) / (TOP_SPEED * self.tick)
        return self.scale * (self.prize - steps - self.zero)


class Solution:
    """Values on a grid for each number of steps left, taking the state as seen."""

    def __init__(self, mass: Mass, steps: int) -> None:
        self.mass, self.periodic = mass, mass.goal > 100
        self.low, self.high = (-np.pi, np.pi) if self.periodic else (-5.0, float(mass.goal))
        places = np.linspace(self.low, self.high, PLACES)[:, None, None]
        speeds = np.linspace(-TOP_SPEED, TOP_SPEED, SPEEDS)[:, None]
        moves = mass.move(places, speeds, np.linspace(-1, 1, FORCES))
        self.values = [np.zeros((PLACES, SPEEDS))]
        for left in range(1, steps):
            self.values.append(self.q(*moves, left).max(axis=-1))

    def q(self, x: Array, v: Array, reward: Array, left: int) -> Any:
        place = (x + np.pi) % (2 * np.pi) - np.pi if self.periodic else x
        row = np.clip((place - self.low) / (self.high - self.low), 0, 1 - 1e-9) * (PLACES - 1)
        column = np.clip((v + TOP_SPEED) / (2 * TOP_SPEED), 0, 1 - 1e-9) * (SPEEDS - 1)
        (down, i), (right, j) = ((c % 1, c.astype(int)) for c in (row, column))
        grid = self.values[left - 1]
        above = grid[i, j] * (1 - right) + grid[i, j + 1] * right
        below = grid[i + 1, j] * (1 - right) + grid[i + 1, j + 1] * right
        after = np.where(x > self.mass.goal, 0, above * (1 - down) + below * down)
        return reward + Mass.discount * after

    def act(self, belief: vpw.Belief) -> Any:
        pushes = np.linspace(-1, 1, 41)
        x, v = belief.mean / self.mass.unit
        q = self.q(*self.mass.move(x, v, pushes), belief.steps_left or 1)
        return [self.mass.limit * pushes[q.argmax()] * (1 - 1e-6)]


def draw_task(rng: np.random.Generator, task: str) -> dict[str, Any]:
    tick = rng.uniform(0.15, 0.3)
    if task == "brake":
        ending = {"goal": rng.uniform(1, 4), "prize": 100, "impact": rng.uniform(50, 200)}
        return ending | {"gravity": 0, "height_pay": 0, "start": -4, "force": 0.3, "tick": tick}
    shared = {"start": 0, "force": rng.uniform(0.3, 0.6), "tick": tick}
    if task == "hill":
        return shared | {"height_pay": 0, "goal": rng.uniform(2, 3), "prize": 50, "impact": 0}
    return shared | {"goal": 1e6, "sharpness": 4 if task == "narrow swing" else 0.7}


def case(seed: int) -> Case:
    rng = np.random.default_rng([2, seed])
    task, guide = KINDS[seed % len(KINDS)]
    params = draw_task(rng, task)
    steps = round(rng.uniform(18, 24) / params["tick"])
    limit, unit, scale = log_uniform(rng, 0.01, 100, 3)
    mass = guided(Mass, guide)(
        **params, limit=limit, unit=unit, scale=scale, zero=rng.uniform(-100, 100)
    )
    assert isinstance(mass, Mass)
    problem = vpw.Problem(mass)
    return Case(problem, steps, 3, Solution(mass, steps).act, [resting(problem)], f"{task} {guide}")
