"""Runs the vpw command that the VPW variable names, or else the one on the path."""

import json
import os
import shlex
import subprocess
from typing import Any

COMMAND = os.environ.get("VPW", "vpw")


def vpw(arguments: str, command: str = COMMAND, **environment: str) -> dict[str, Any]:
    """Returns the command's JSON. Its messages and progress go to the terminal."""
    finished = subprocess.run(
        [command, *shlex.split(arguments), "--json"],
        stdout=subprocess.PIPE,
        env={**os.environ, **environment},
        check=False,
    )
    if finished.returncode != 0:
        raise SystemExit(finished.returncode)
    report: dict[str, Any] = json.loads(finished.stdout)
    return report
