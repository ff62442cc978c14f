"""The names of a model's coordinates, which a study's results do not hold."""

import functools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path


def _command() -> str | None:
    """It is in the package, or beside vpw-plot."""
    near = Path(__file__).parents[1] / "_bundle", Path(sys.argv[0]).resolve().parent
    return shutil.which("vpw", path=os.pathsep.join([*map(str, near), os.environ.get("PATH", "")]))


@functools.cache
def action_names(problem: str, count: int) -> list[str]:
    """They are only numbered if vpw cannot find the model."""
    names = []
    if (command := _command()) and not problem.startswith("-"):
        asked = subprocess.run(
            [command, "problems", problem, "--json"], capture_output=True, check=False
        )
        names = (
            [a["name"] for a in json.loads(asked.stdout)["problems"][0]["actions"]]
            if asked.returncode == 0
            else []
        )
    return names if len(names) == count else [f"action[{index}]" for index in range(count)]
