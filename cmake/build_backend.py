"""scikit-build-core, with the platform tag that PyPI needs.

A wheel bundles all its libraries but the C and C++ runtimes and zlib (Wheel.cmake), so it runs
wherever glibc is as new as it was for the build. That is what a manylinux tag says.
"""

import platform
from typing import Any

from scikit_build_core import build
from scikit_build_core.build import *  # noqa: F403 (the other hooks)


def _with_tag(settings: dict[str, Any] | None) -> dict[str, Any]:
    library, version = platform.libc_ver()
    if library != "glibc":
        return settings or {}
    tag = f"py3-none-manylinux_{'_'.join(version.split('.')[:2])}_{platform.machine()}"
    return {"wheel.tags": tag, **(settings or {})}


def prepare_metadata_for_build_wheel(
    metadata_directory: str, config_settings: dict[str, Any] | None = None
) -> Any:
    return build.prepare_metadata_for_build_wheel(metadata_directory, _with_tag(config_settings))


def build_wheel(
    wheel_directory: str,
    config_settings: dict[str, Any] | None = None,
    metadata_directory: str | None = None,
) -> Any:
    return build.build_wheel(wheel_directory, _with_tag(config_settings), metadata_directory)
