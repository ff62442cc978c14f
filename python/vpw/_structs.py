"""The structs of vpw.h. A test holds them to the header."""

from ctypes import (
    POINTER,
    Structure,
    c_char,
    c_char_p,
    c_double,
    c_int,
    c_size_t,
    c_uint64,
    c_void_p,
)
from typing import Any

ints, texts = POINTER(c_int), POINTER(c_char_p)
floats = doubles = counts = c_void_p  # NumPy reads these from their addresses


def _members(**types: Any) -> list[tuple[str, Any]]:
    return list(types.items())


class vpw_error(Structure):
    _fields_ = _members(message=c_char * 4096)


class vpw_device_info(Structure):
    _fields_ = _members(
        name=c_char_p,
        kind=c_char_p,
        driver=c_char_p,
        note=c_char_p,
        compute_units=c_size_t,
        memory_bytes=c_uint64,
    )


class vpw_verification(Structure):
    _fields_ = _members(
        checks=c_size_t,
        failures=c_size_t,
        kernels=c_size_t,
        steps_per_second=c_double,
        native_steps_per_second=c_double,
    )


class vpw_field(Structure):
    _fields_ = _members(
        name=c_char_p,
        summary=c_char_p,
        range=c_char_p,
        text=c_char_p,
        kind=c_int,
        used=c_int,
        minimum=c_double,
        maximum=c_double,
        count=c_size_t,
        numbers=POINTER(c_double),
    )


class vpw_problem_info(Structure):
    _fields_ = _members(
        name=c_char_p,
        summary=c_char_p,
        source=c_char_p,
        note=c_char_p,
        state_size=c_size_t,
        action_size=c_size_t,
        observation_size=c_size_t,
        state_names=texts,
        action_names=texts,
        observation_names=texts,
        action_kinds=ints,
        action_low=floats,
        action_high=floats,
        discount=c_double,
        has_policy=c_int,
        lanes=c_size_t,
        state_kinds=ints,
        choice_names=POINTER(texts),
        has_constraint=c_int,
    )


class vpw_table_info(Structure):
    _fields_ = _members(
        name=c_char_p,
        path=c_char_p,
        rows=c_size_t,
        columns=c_size_t,
        values=floats,
        cell_size=c_double,
        across=c_size_t,
        down=c_size_t,
        resolution=c_double,
        origin_x=c_double,
        origin_y=c_double,
        is_drawn_in_frame=c_int,
    )


class vpw_belief_info(Structure):
    _fields_ = _members(
        mean=doubles,
        covariance=doubles,
        particles=c_size_t,
        effective_size=c_double,
        terminal_share=c_double,
        terminal=c_int,
        resampled=c_int,
        recovery=c_int,
        updates=c_uint64,
        steps_left=c_uint64,
        warning=c_char_p,
        stages=c_size_t,
        lost=c_int,
        run=c_uint64,
    )


class vpw_decision(Structure):
    _fields_ = _members(
        action=floats,
        value=c_double,
        fallback=c_int,
        memory_full=c_int,
        queries=c_uint64,
        root_count=c_size_t,
        root_actions=floats,
        root_q=doubles,
        root_visits=counts,
        illegal_share=c_double,
        risk=c_double,
        risk_allowed=c_double,
        trajectory_steps=c_size_t,
        trajectory_actions=floats,
        trajectory_means=doubles,
        trajectory_deviations=doubles,
        answered_by=c_char_p,
    )


class vpw_tree_node(Structure):
    _fields_ = _members(
        parent=c_size_t,
        action=floats,
        value=c_double,
        visits=c_uint64,
        chance=c_double,
        same_as=c_size_t,
        reward=c_double,
        observation=floats,
    )


class vpw_planner_info(Structure):
    _fields_ = _members(device=c_char_p, model_steps=c_uint64, note=c_char_p, disagreement=c_char_p)


class vpw_world_info(Structure):
    _fields_ = _members(
        state=floats,
        observation=floats,
        reward=c_double,
        terminal=c_int,
        steps=c_uint64,
        unsafe=c_int,
    )
