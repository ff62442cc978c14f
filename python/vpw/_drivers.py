"""Prepares the process for OpenCL, which reads its environment once."""

import functools
import importlib.util
import os
import sys
from pathlib import Path

ADVICE = (
    "with no root access, conda install -c conda-forge pocl or pip install 'vpw[pocl]' gives a "
    "driver for the CPU"
)


def _system_has_driver() -> bool:
    folder = Path(os.environ.get("OPENCL_VENDOR_PATH", "/etc/OpenCL/vendors"))
    return sys.platform == "darwin" or "OCL_ICD_VENDORS" in os.environ or any(folder.glob("*.icd"))


def _conda_drivers() -> Path | None:
    """Only conda's own loader would look in this folder."""
    folder = Path(sys.prefix, "etc/OpenCL/vendors")
    return folder if any(folder.glob("*.icd")) else None


def _pip_driver() -> Path | None:
    """That of pocl-binary-distribution, which puts it where only PyOpenCL would look."""
    package = importlib.util.find_spec("pocl_binary_distribution")
    if not package or not package.origin:
        return None
    return next(Path(package.origin).parents[1].glob("pyopencl/.libs/libpocl*.so"), None)


def offer_packaged_driver() -> None:
    if not _system_has_driver() and (driver := _conda_drivers() or _pip_driver()):
        os.environ["OCL_ICD_VENDORS"] = str(driver)


@functools.cache
def prepare() -> int:
    """Returns the process that did it, since OpenCL does not survive a fork."""
    offer_packaged_driver()

    # Unpinned, PoCL's threads often share a core. Pinning takes the first cores, whoever has them.
    limited = "POCL_MAX_PTHREAD_COUNT" in os.environ or "POCL_CPU_MAX_CU_COUNT" in os.environ
    if sys.platform == "linux" and len(os.sched_getaffinity(0)) == os.cpu_count() and not limited:
        os.environ.setdefault("POCL_AFFINITY", "1")
    return os.getpid()
