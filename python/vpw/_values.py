"""Turns Python's values into what the C interface takes, and back."""

import ctypes
import operator
import os
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._library import decode
from .errors import InputError

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
Setting = ArrayLike | os.PathLike[str]
FieldValue = int | float | str | tuple[float, ...] | None

_Memory = ctypes.c_char * (sys.maxsize // 2)  # from an address on; only its start is ever read
_INTEGER, _VECTOR, _CHOICE = 0, 2, 3  # vpw_field_kind


def numbers(value: ArrayLike, noun: str, dtype: type = np.float32) -> NDArray[Any]:
    """A contiguous copy, from any real type and layout."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"it has values of type {array.dtype}")
        if isinstance(value, np.ma.MaskedArray) and value.mask.any():
            raise TypeError("some are masked")
        return np.array(array, dtype, order="C")
    except (TypeError, ValueError) as cause:
        raise InputError(f"{noun} must be an array of real numbers, but {cause}") from None


def vector(value: ArrayLike, noun: str, names: Sequence[str]) -> bytes:
    """As bytes, which ctypes passes far sooner than an array."""
    is_ready = type(value) is np.ndarray and value.dtype == np.float32
    array: Any = value if is_ready else numbers(value, noun)
    if array.shape != (len(names),) and not (array.ndim == 0 and len(names) == 1):
        raise InputError(
            f"{noun} has shape {array.shape}, but must have ({len(names)},), for {', '.join(names)}"
        )
    return bytes(array.tobytes())


def weighted_states(
    states: ArrayLike, weights: ArrayLike | None, names: Sequence[str]
) -> tuple[Floats, Doubles | None]:
    rows = numbers(states, "states")
    rows = rows[:, None] if rows.ndim == 1 and len(names) == 1 else rows
    if rows.ndim != 2 or rows.shape[1] != len(names):
        raise InputError(
            f"states has shape {rows.shape}, but must have (particles, {len(names)}), "
            f"with a column for each of {', '.join(names)}"
        )
    shares = None if weights is None else numbers(weights, "weights", np.float64)
    if shares is not None and shares.shape != (len(rows),):
        raise InputError(f"weights has shape {shares.shape}, but must have ({len(rows)},)")
    return rows, shares


def address(array: NDArray[Any] | None) -> Any:
    """For a call's arguments, which keep the array alive through it."""
    return None if array is None else array.ctypes


def copy_of(address: int | None, dtype: type, count: int) -> NDArray[Any]:
    if not address:
        return np.empty(0, dtype)
    memory: Any = _Memory.from_address(address)
    return np.frombuffer(memory, dtype, count).copy()


def whole(value: Any, noun: str) -> int:
    """ctypes would wrap a number that does not fit."""
    try:
        number = (
            int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
        )
    except TypeError:
        number = -1
    if not 0 <= number < 2**64:
        raise InputError(f"{noun} must be a whole number from 0 to 2**64 - 1, not {value!r}")
    return number


def encode(text: str | os.PathLike[str]) -> bytes:
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise InputError(f"{text!r:.80} has a null character; remove it")
    return encoded


def setting_text(name: str, value: Setting) -> bytes:
    """A parameter's or an option's value, as the library's setters read it."""
    if isinstance(value, str | os.PathLike):
        return encode(value)
    array = numbers(value, name, np.float64)
    if array.ndim > 1:
        raise InputError(f"{name} has shape {array.shape}, but must be a number or a list of them")
    return ",".join(repr(number).removesuffix(".0") for number in array.ravel().tolist()).encode()


def field_value(field: Any) -> FieldValue:
    if field.kind == _CHOICE or field.count == 0:
        return None if field.text == b"none" and field.kind != _CHOICE else decode(field.text)
    values = [int(n) if field.kind == _INTEGER else float(n) for n in field.numbers[: field.count]]
    return tuple(values) if field.kind == _VECTOR or len(values) > 1 else values[0]
