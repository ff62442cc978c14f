"""What the peers share: the lander's defaults from problems/lander.cl, in single precision."""

from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any

# Takes a seed, rolls every start state out, and gives their returns and the live steps in all.
Rollouts = Callable[[int], tuple[Array, int]]

F = np.float32
MAX_STEPS = 250
DT, GRAVITY, DISCOUNT, GAIN = F(0.4), F(9), F(0.99), F(0.5)
MAX_LATERAL, MAX_THRUST, MAX_X, MAX_TILT, GROUND = F(5), F(15), F(15), F(0.5), F(1)
SPEED_SIGMA, SPIN_SIGMA = F(0.1), F(0.01)
CRASH_REWARD, LANDING_REWARD, STEP_REWARD = F(-1000), F(100), F(-0.8)


def start_states(count: int) -> Array:
    """A row for each of x, y, theta, vx, vy and omega."""
    mean = np.array([0, 50, 0, 0, -10, 0])
    deviation = np.sqrt([0.1, 0.1, 0.01, 0.1, 0.1, 0.01])
    draws = np.random.default_rng(1).normal(mean, deviation, (count, len(mean)))
    return np.ascontiguousarray(draws.T, F)
