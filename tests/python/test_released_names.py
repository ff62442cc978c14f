"""Python that was written for each release keeps working."""

import inspect
import re
import runpy
from pathlib import Path

import pytest
import vpw as api

RELEASES = [path.parent for path in Path(__file__).parents[1].glob("released/*/python.txt")]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_name_and_argument_is_there(release):
    arguments = {}
    for line in (release / "python.txt").read_text().split():
        path, argument = re.fullmatch(r"([\w.]+)(?:\((\w+)\))?", line).groups()
        arguments.setdefault(path, []).extend([argument] if argument else [])
    for path, names in arguments.items():
        found = api
        for name in path.split("."):
            found = getattr(found, "__annotations__", {}).get(name) or getattr(found, name)
        if names:  # which must keep their order too
            assert [p for p in inspect.signature(found).parameters if p in names] == names, path


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_its_manuals_program_and_saved_model_run(vpw, release):
    saved = api.Problem(release / "boat.cl", harbour=[5, 2])
    assert api.Planner(saved).plan(api.Belief(saved)).action[0] > 0.5
    runpy.run_path(str(release / "boat.py"))
