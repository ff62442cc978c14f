"""Online planning in POMDPs with continuous states, actions and observations, on OpenCL.

A `Problem` is a model, compiled for a device. A `Belief` filters it, a `Planner` chooses actions
for a belief, and a `World` simulates the real system. Subclass `Model` to write one in Python.
"""

from ._library import version as _version
from .belief import Belief
from .catalogue import DeviceInfo, devices, problems, solvers
from .declarations import Angle, Choice, Interval, Param, Table
from .errors import DeviceError, Error, FilterWarning, InputError, ModelError, Note, TracingError
from .experiments import Evaluation, Tuning, evaluate, tune
from .maths import normal_log_density, wrap_angle
from .model import Model
from .particles import Particles
from .planner import Decision, Planner, Trajectory
from .problem import Problem
from .tree import TreeNode
from .verification import Verification, verify
from .world import Step, World

__version__ = _version()
__all__ = [
    "Angle", "Belief", "Choice", "Decision", "DeviceError", "DeviceInfo", "Error", "Evaluation",
    "FilterWarning", "InputError", "Interval", "Model", "ModelError", "Note", "Param", "Particles",
    "Planner", "Problem", "Step", "Table", "TracingError", "Trajectory", "TreeNode", "Tuning",
    "Verification", "World", "devices", "evaluate", "normal_log_density", "problems", "solvers",
    "tune", "verify", "wrap_angle",
]  # fmt: skip
