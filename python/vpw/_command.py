"""Starts the vpw command that a wheel carries, with the driver that the package would use."""

import os
import sys

from . import _drivers, _library


def main() -> None:
    _drivers.offer_packaged_driver()
    os.execv(_library.BUNDLE / "vpw", ["vpw", *sys.argv[1:]])
