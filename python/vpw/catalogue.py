"""The devices, built-in problems and solvers that there are."""

import ctypes
import os
from dataclasses import dataclass

from . import _drivers, _library
from ._handle import FORK_ADVICE, Handle
from ._library import decode, listed
from ._values import encode
from .errors import DeviceError


@dataclass(frozen=True)
class DeviceInfo:
    """Where kernels run. `kind` is "gpu", "cpu", "accelerator" or "native"."""

    name: str
    kind: str
    driver: str
    note: str
    compute_units: int
    memory_bytes: int


def _start_opencl() -> None:
    if _drivers.prepare() != os.getpid():
        raise DeviceError(f"OpenCL was in use before this process was forked; {FORK_ADVICE}")


def _with_advice(message: str) -> str:
    return f"{message}; {_drivers.ADVICE}" if "no OpenCL device" in message else message


def open_device(selector: str | int) -> tuple[Handle, DeviceInfo]:
    if selector not in ("native", "native-all"):
        _start_opencl()
    try:
        handle = Handle("device", _library.device_create, encode(str(selector)), parent=None)
    except DeviceError as error:
        raise DeviceError(_with_advice(str(error))) from None
    info = _library.device_describe(handle).contents
    name, kind, driver, note = map(decode, (info.name, info.kind, info.driver, info.note))
    return handle, DeviceInfo(
        name, kind, driver, _with_advice(note), info.compute_units, info.memory_bytes
    )


def devices() -> list[DeviceInfo]:
    """The OpenCL devices, in the order of the indexes that `Problem` takes."""
    _start_opencl()
    count = ctypes.c_size_t()
    _library.device_count(ctypes.byref(count))
    return [open_device(index)[1] for index in range(count.value)]


def problems() -> list[str]:
    """The names of the built-in problems."""
    return [decode(name) for name in listed(_library.problem_builtin)]


def solvers() -> dict[str, str]:
    """Each solver's name and summary."""
    names, summaries = listed(_library.solver_name), listed(_library.solver_summary)
    return {decode(name): decode(summary) for name, summary in zip(names, summaries, strict=True)}
