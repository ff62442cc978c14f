"""Random linear-Gaussian systems, stable and unstable, against the Riccati policy."""

from typing import Any

import numpy as np
import vpw

from .case import Array, Case, guided, log_uniform, resting

# The states, the inputs and readings, and the help that the model gives.
KINDS = [(2, 1, ""), (4, 2, ""), (5, 3, ""), (4, 2, ""), (4, 2, "poor_policy"), (4, 2, "low_value")]
SIGMA = 0.1


def model(states: int, inputs: int) -> type[vpw.Model]:
    class Linear(vpw.Model):
        drift, value_matrix = vpw.Param([0] * states**2), vpw.Param([0] * states**2)
        push, sensor, gain = (vpw.Param([0] * states * inputs) for _ in range(3))
        start, unit = vpw.Param([0] * states), vpw.Param([1] * states)
        limit, action_unit, scale, zero = (vpw.Param(1) for _ in range(4))

        state = continuous = [f"x{i}" for i in range(states)]
        observation = [f"y{i}" for i in range(inputs)]
        action = dict.fromkeys([f"u{i}" for i in range(inputs)], vpw.Interval(-limit, limit))
        discount = 1

        def initial(self, rng: Any) -> Any:
            return self.unit * rng.normal(self.start, 3 * SIGMA)

        def step(self, state: Any, action: Any, rng: Any) -> Any:
            u = action / self.action_unit
            mean = self.drift.reshape(states, -1) @ (state / self.unit)
            x = rng.normal(mean + self.push.reshape(states, -1) @ u, SIGMA)
            return self.unit * x, self.zero - self.scale * (x @ x + u @ u)

        def reading(self, state: Any) -> Any:
            return self.sensor.reshape(inputs, -1) @ (state / self.unit)

        def observe(self, action: Any, state: Any, rng: Any) -> Any:
            return rng.normal(self.reading(state), SIGMA)

        def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
            return vpw.normal_log_density(observation, self.reading(state), SIGMA)

        def poor_policy(self, state: Any) -> Any:
            return -0.3 * self.action_unit * (self.gain.reshape(inputs, -1) @ (state / self.unit))

        def low_value(self, state: Any) -> Any:
            """Three tenths of the true cost to go."""
            x = state / self.unit
            return -0.3 * self.scale * (x @ self.value_matrix.reshape(states, -1) @ x)

    return Linear


def riccati(drift: Array, push: Array, steps: int) -> tuple[list[Array], Array]:
    """The gain with each number of steps left, from 1, and the cost to go with all of them."""
    gains, to_go = [], np.zeros_like(drift)
    for _ in range(steps):
        cost = np.eye(len(drift)) + to_go
        curvature = np.eye(push.shape[1]) + push.T @ cost @ push
        gains.append(np.linalg.solve(curvature, push.T @ cost @ drift))
        to_go = drift.T @ cost @ (drift - push @ gains[-1])
    return gains, to_go


def draw_system(rng: np.random.Generator, states: int, inputs: int) -> tuple[Array, Array, Array]:
    """One that is not too hard to steer or to observe."""
    radius = rng.uniform(0.85, 1.3)
    while True:
        drift = np.eye(states) + log_uniform(rng, 0.1, 1) * rng.normal(size=(states, states))
        drift *= radius / np.abs(np.linalg.eigvals(drift)).max()
        push = log_uniform(rng, 0.1, 1) * rng.normal(size=(states, inputs))
        sensor = rng.normal(size=(inputs, states))
        costs = riccati(drift, push, 100)[1], riccati(drift.T, sensor.T, 100)[1]
        if max(map(np.trace, costs)) < 100 * states:
            return drift, push, sensor


def case(seed: int) -> Case:
    rng = np.random.default_rng([1, seed])
    states, inputs, guide = KINDS[seed % len(KINDS)]
    drift, push, sensor = draw_system(rng, states, inputs)
    steps = int(rng.integers(15, 50))
    gains, to_go = riccati(drift, push, steps)
    start, unit = rng.normal(size=states), log_uniform(rng, 0.01, 100, states)
    action_unit, scale = log_uniform(rng, 0.01, 100, 2)
    zero = scale * rng.uniform(-5, 5) * (guide != "low_value")
    limit = action_unit * rng.uniform(3, 8) * np.linalg.norm(gains[-1], axis=1).max()
    problem = vpw.Problem(
        guided(model(states, inputs), guide),
        drift=drift.ravel(),
        push=push.ravel(),
        sensor=sensor.ravel(),
        gain=gains[-1].ravel(),
        value_matrix=to_go.ravel(),
        start=start,
        unit=unit,
        limit=limit,
        action_unit=action_unit,
        scale=scale,
        zero=zero,
    )

    def reference(belief: vpw.Belief) -> Any:
        best = -action_unit * gains[(belief.steps_left or 1) - 1] @ (belief.mean / unit)
        return np.clip(best, *problem.action_bounds)

    radius = np.abs(np.linalg.eigvals(drift)).max()
    remark = f"{states} states, radius {radius:.2f} {guide}"
    return Case(problem, steps, 4, reference, [resting(problem)], remark, ceiling=zero * steps)
