"""The built-in lander, written in Python."""

from typing import Any

import numpy as np
import vpw


class Lander(vpw.Model):
    """Land softly and upright, knowing only altitude, spin and sideways speed."""

    start_mean = vpw.Param([0, 50, 0, 0, -10, 0])
    start_variance = vpw.Param([0.1, 0.1, 0.01, 0.1, 0.1, 0.01], low=0)
    dt = vpw.Param(0.4, low=1e-3, summary="Seconds in a step")
    mass = vpw.Param(1, low=1e-3)
    inertia = vpw.Param(10, low=1e-3)
    gravity = vpw.Param(9)
    max_lateral = vpw.Param(5, low=0)
    max_thrust = vpw.Param(15, low=0)
    step_sigma = vpw.Param([0.1, 0.1, 0.01], low=0, summary="Added to vx, vy and omega")
    sensor_sigma = vpw.Param([1, 0.01, 0.1], low=1e-5)
    ground = vpw.Param(1, summary="Height of touchdown")

    state = continuous = "x y theta vx vy omega"
    observation = "range spin drift"
    action = {
        "lateral": vpw.Interval(-max_lateral, max_lateral),
        "thrust": vpw.Interval(0, max_thrust),
        "offset": vpw.Interval(-1, 1),
    }
    discount = 0.99
    options = {"depth": 250, "max_steps": 200}

    def initial(self, rng: Any) -> Any:
        return rng.normal(self.start_mean, np.sqrt(self.start_variance))

    def crashed(self, state: Any) -> Any:
        return (abs(state[0]) >= 15) | (abs(state[2]) >= 0.5)

    def terminal(self, state: Any) -> Any:
        return self.crashed(state) | (state[1] <= self.ground)

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        lateral, thrust, offset = action
        sine, cosine = np.sin(state[2]), np.cos(state[2])
        per_force, per_torque = self.dt / self.mass, self.dt / self.inertia
        push = np.stack(
            [
                (lateral * cosine - thrust * sine) * per_force,
                (thrust * cosine + lateral * sine) * per_force - self.gravity * self.dt,
                -offset * lateral * per_torque,
            ]
        )
        pose, velocity = state[:3], state[3:]
        after = np.concatenate(
            [pose + velocity * self.dt, rng.normal(velocity + push, self.step_sigma)]
        )
        landing = 100 - abs(after[0]) - after[4] ** 2
        unharmed = np.where(after[1] <= self.ground, landing, -2 * self.dt)
        return after, np.where(self.crashed(after), -1000, unharmed)

    def readings(self, state: Any) -> Any:
        _, y, theta, vx, _, omega = state
        return np.stack([y / np.cos(theta), omega, vx])

    def observe(self, action: Any, state: Any, rng: Any) -> Any:
        return rng.normal(self.readings(state), self.sensor_sigma)

    def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
        return vpw.normal_log_density(observation, self.readings(state), self.sensor_sigma)

    def policy(self, state: Any) -> Any:
        """Thrust against the velocity."""
        lateral = np.clip(-0.5 * state[3], -self.max_lateral, self.max_lateral)
        return [lateral, np.clip(-0.5 * state[4], 0, self.max_thrust), 0]
