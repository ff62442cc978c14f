"""libvpw's functions. Each releases the GIL, and one that can fail raises the library's message."""

import ctypes
import re
import sys
from collections.abc import Callable, Iterator
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_size_t, c_uint64, c_void_p
from itertools import count
from pathlib import Path
from typing import Any

from . import _structs as structs
from .errors import DeviceError, Error, InputError, ModelError, OutOfMemory

CANCELLED = 6
_ERRORS = {1: InputError, 2: ModelError, 3: DeviceError, 4: OutOfMemory}

# A wheel has the library inside it. A checkout uses the one that the system's loader finds.
BUNDLE = Path(__file__).parent / "_bundle"
_NAME = "libvpw.0.dylib" if sys.platform == "darwin" else "libvpw.so.0"
try:
    _vpw = ctypes.CDLL(str(BUNDLE / _NAME) if BUNDLE.exists() else _NAME)
except OSError as cause:
    raise ImportError(f"cannot load libvpw ({cause}); install the package with pip") from cause


def _plain(name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
    function = _vpw[f"vpw_{name}"]
    function.restype, function.argtypes = result, arguments
    return function


def _fallible(name: str, *arguments: Any) -> Callable[..., None]:
    function = _plain(name, c_int, *arguments, POINTER(structs.vpw_error))

    def call(*values: Any) -> None:
        error = structs.vpw_error()
        if (status := function(*values, error)) not in (0, CANCELLED):
            raise _ERRORS.get(status, Error)(in_pythons_words(decode(error.message)))

    return call


def in_pythons_words(message: str) -> str:
    """A traced model is named "class Boat". Its user wrote methods, and never saw its lines."""
    message, count = re.subn(r"\bclass (\w+)(:\d+)*", r"\1", message)
    return re.sub(r"\bmodel_(?=[a-z_]+\b)", "", message) if count else message


def decode(text: bytes | None) -> str:
    return (text or b"").decode(errors="replace")


def listed(function: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
    """What a function gives for each index, until it gives NULL."""
    for index in count():
        if not (item := function(*arguments, index)):
            return
        yield item


def version() -> str:
    return decode(_plain("version", c_char_p)())


def destructor(kind: str) -> Callable[..., None]:
    return _plain(f"{kind}_destroy", None, c_void_p)


ProgressCallback = CFUNCTYPE(c_int, ctypes.py_object, c_double)
CheckCallback = CFUNCTYPE(None, c_void_p, c_char_p, c_char_p)
_handle = _array = _out = c_void_p
_text, _field = c_char_p, POINTER(structs.vpw_field)

device_count = _fallible("device_count", _out)
device_create = _fallible("device_create", _text, _out)
device_describe = _plain("device_describe", POINTER(structs.vpw_device_info), _handle)
device_verify = _fallible("device_verify", _handle, CheckCallback, c_void_p, _out)

problem_builtin = _plain("problem_builtin", _text, c_size_t)
problem_create = _fallible("problem_create", _handle, _text, _out)
problem_create_from_text = _fallible("problem_create_from_text", _handle, _text, _text, _out)
problem_describe = _plain("problem_describe", POINTER(structs.vpw_problem_info), _handle)
problem_change = _fallible("problem_change", _handle, _text, _text)
problem_field = _plain("problem_field", _field, _handle, c_size_t)
problem_table = _plain("problem_table", POINTER(structs.vpw_table_info), _handle, c_size_t)
problem_change_table = _fallible("problem_change_table", _handle, _text, c_size_t, c_size_t, _array)
problem_call = _fallible("problem_call", _handle, _text, c_size_t, _array, _array)
problem_check = _fallible("problem_check", _handle, c_uint64, CheckCallback, c_void_p)

solver_name = _plain("solver_name", _text, c_size_t)
solver_summary = _plain("solver_summary", _text, c_size_t)
options_create = _fallible("options_create", _handle, _text, _text, _out)
options_solver = _plain("options_solver", _text, _handle)
options_set = _fallible("options_set", _handle, _text, _text)
options_field = _plain("options_field", _field, _handle, c_size_t)

belief_create = _fallible("belief_create", _handle, _handle, c_uint64, _out)
belief_describe = _plain("belief_describe", POINTER(structs.vpw_belief_info), _handle)
belief_reset = _fallible("belief_reset", _handle, c_uint64)
belief_assign = _fallible("belief_assign", _handle, c_size_t, _array, _array)
belief_update = _fallible("belief_update", _handle, _array, _array)
belief_set_steps_left = _fallible("belief_set_steps_left", _handle, c_uint64)
belief_sample = _fallible("belief_sample", _handle, c_size_t, _array)
belief_read = _fallible("belief_read", _handle, _array, _array)
belief_save = _fallible("belief_save", _handle, _array, _out)
belief_restore = _fallible("belief_restore", _handle, _array, c_size_t)

planner_create = _fallible("planner_create", _handle, _handle, c_uint64, _out)
planner_describe = _plain("planner_describe", POINTER(structs.vpw_planner_info), _handle)
planner_set_progress = _plain(
    "planner_set_progress", None, _handle, ProgressCallback, ctypes.py_object
)
planner_set_progress_interval = _plain("planner_set_progress_interval", None, _handle, c_double)
planner_set_budget = _fallible("planner_set_budget", _handle, c_double, c_uint64)
planner_set_tree_depth = _plain("planner_set_tree_depth", None, _handle, c_size_t)
planner_set_trajectory_steps = _fallible("planner_set_trajectory_steps", _handle, c_size_t)
planner_plan = _fallible("planner_plan", _handle, _handle, _array)
planner_plan_many = _fallible("planner_plan_many", _handle, c_size_t, _array, _array)
planner_decision = _plain("planner_decision", POINTER(structs.vpw_decision), _handle, c_size_t)
planner_tree_node = _plain(
    "planner_tree_node", POINTER(structs.vpw_tree_node), _handle, c_size_t, c_size_t
)

world_create = _fallible("world_create", _handle, c_uint64, _out)
world_describe = _plain("world_describe", POINTER(structs.vpw_world_info), _handle)
world_reset = _fallible("world_reset", _handle, c_uint64)
world_set_state = _fallible("world_set_state", _handle, _array)
world_step = _fallible("world_step", _handle, _array)

particles_create = _fallible("particles_create", _handle, c_size_t, c_uint64, _out)
particles_write = _fallible("particles_write", _handle, c_size_t, _array, _array)
particles_read = _fallible("particles_read", _handle, _array, _array)
particles_propagate = _fallible("particles_propagate", _handle, _array, _array)
particles_weigh = _fallible("particles_weigh", _handle, _array, _array)
particles_resample = _fallible("particles_resample", _handle)
particles_rollout = _fallible("particles_rollout", _handle, c_size_t, _array, _out)
particles_model_steps = _plain("particles_model_steps", c_uint64, _handle)
