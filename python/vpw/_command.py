"""Finds and starts the vpw command, with the driver that the package would use."""

import os
import shutil
import sys

from . import _drivers, _library
from .errors import Error


def find() -> str:
    """A wheel carries it. In a checkout it is beside the library."""
    folders = [str(_library.BUNDLE), *(os.environ.get(v) for v in ("LD_LIBRARY_PATH", "PATH"))]
    if not (found := shutil.which("vpw", path=os.pathsep.join(filter(None, folders)))):
        raise Error("cannot find the vpw command; install the package with pip")
    return found


def main() -> None:
    _drivers.offer_packaged_driver()
    os.execv(_library.BUNDLE / "vpw", ["vpw", *sys.argv[1:]])
