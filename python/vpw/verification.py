"""Tests that a device and its driver compute rightly."""

import ctypes
import re
from dataclasses import dataclass

from . import _library, _structs
from ._library import decode
from .catalogue import DeviceInfo, open_device


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true if every check passed, and prints as a report."""

    device: DeviceInfo
    checks: dict[str, str | None]
    """The finding of each check, which is None if it passed."""
    steps_per_second: float
    """Of the lander's rollouts, or 0 if a check failed."""
    native_steps_per_second: float

    @property
    def passed(self) -> bool:
        return not any(self.checks.values())

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        failed = [f"FAILED  {check}: {found}" for check, found in self.checks.items() if found]
        lines = [
            f"vpw {_library.version()} on {self.device.name} ({self.device.driver})",
            *failed,
            f"{len(self.checks) - len(failed)} of {len(self.checks)} checks pass",
        ]
        if self.passed:
            ratio = self.steps_per_second / self.native_steps_per_second
            lines.append(f"the lander rolls out {ratio:.3g} times as fast as on one native thread")
        return "\n".join(lines)


def verify(device: str | int = "opencl") -> Verification:
    """Runs every kernel, the filters and each solver on a device, against native and closed forms.
    "auto" means the device that it would try first."""
    handle, info = open_device(re.sub(r"^auto\b", "opencl", str(device)))
    checks: dict[str, str | None] = {}

    def report(_: None, check: bytes, finding: bytes | None) -> None:
        checks[decode(check)] = decode(finding) or None

    result = ctypes.POINTER(_structs.vpw_verification)()
    _library.device_verify(handle, _library.CheckCallback(report), None, ctypes.byref(result))
    rates = result.contents.steps_per_second, result.contents.native_steps_per_second
    return Verification(info, checks, *rates)
