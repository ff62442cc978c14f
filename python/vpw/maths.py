"""Helpers for models, which work on traced values and on plain ones."""

import math
from typing import Any

import numpy as np


def wrap_angle(angle: Any) -> Any:
    """The angle less whole turns, from -pi to pi."""
    return angle - math.tau * np.rint(np.multiply(angle, 1 / math.tau))


def normal_log_density(x: Any, mean: Any, deviation: Any) -> Any:
    """The log-density of independent Gaussians, summed over all their coordinates."""
    z = np.subtract(x, mean) * np.divide(1.0, deviation)
    return np.sum(-0.5 * z * z - (np.log(deviation) + 0.5 * math.log(math.tau)))
