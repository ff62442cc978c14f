"""What the commands show of a model's tables, names and warnings."""

import json
from pathlib import Path

import pytest


def test_choices_are_shown_by_name(vpw):
    line = "--problem rock-sample --device native --solver policy --set filter_particles=100"
    (run,) = vpw.json(f"plan {line}")["runs"]
    names = vpw.json("problems rock-sample")["problems"][0]["actions"][0]["choices"]
    assert names[:5] == ["north", "south", "east", "west", "sample"]
    assert run["choices"] == {"move": names[int(run["action"][0])]}
    assert f"action ({run['choices']['move']})" in vpw.run(f"plan {line}")[0]
    vpw.run(f"run {line} --episodes 1 --trace t.jsonl")
    step = json.loads(Path("t.jsonl").read_text().splitlines()[0])
    assert step["choices"]["move"] in names and json.dumps(step["state"][:2]) == "[0, 3]"


def test_the_world_can_differ_from_the_model(vpw):
    line = "run --problem lqg --device native --solver policy --episodes 1 --param sigma=0.001"
    report = vpw.json(f"{line} --world-param x0=3,4 --trace t.jsonl")
    step = json.loads(Path("t.jsonl").read_text().splitlines()[0])
    assert step["state"][:2] == pytest.approx([3, 4], abs=0.01)
    assert step["belief"]["mean"][:2] == pytest.approx([-10, 10], abs=0.01)
    assert report["world_params"]["x0"] == [3, 4] and report["params"]["x0"] == [-10, 10]
    ((warning, count),) = report["filter_warnings"].items()
    assert "the belief is lost" in warning and count == 1


def test_check_gives_the_fix_for_lost_lanes_and_finds_the_slow_function(vpw):
    text = (vpw.root / "examples/docking/docking.cl").read_text()
    text = text.replace("return docked(next) ?", "real hit = docked(next) ? 0 : 1;\nreturn !hit ?")
    slow = "real x = state[X];\nfor (int i = 0; i < 300; ++i) x = sin(x);\naction[X] = 0.1F * x;"
    Path("m.cl").write_text(text.replace("action[X] = vpw_clip(", f"{slow}\nvpw_clip("))
    out, err = vpw.run("check m.cl --json")
    times = json.loads(out)["seconds_a_call"]
    assert "? 0.0F : 1.0F" in err and "generated" not in err
    assert len(times) == 6 and max(times, key=times.get) == "model_policy"


def test_an_include_needs_an_absolute_path(vpw):
    text = (vpw.root / "examples/docking/docking.cl").read_text()
    Path("models").mkdir()
    Path("models/axes.h").write_text("enum { X, Y };")
    Path("models/m.cl").write_text(text.replace("enum { X, Y };", '#include "axes.h"'))
    assert "an absolute path" in vpw.run("check models/m.cl", status=2)[1]
    whole = f'#include "{Path("models/axes.h").resolve()}"'
    Path("models/m.cl").write_text(text.replace("enum { X, Y };", whole))
    (run,) = vpw.json("plan --problem models/m.cl --solver policy")["runs"]
    assert run["action"] == [-1, -1]


def test_a_lost_robot_localises_on_its_map(vpw):
    model = vpw.root / "examples/localisation/localisation.cl"
    line = f"--problem {model} --solver policy --set max_steps=5 --episodes 1 --trace t.jsonl"
    assert "lane" not in vpw.run(f"run {line}")[1]
    first, *_, last = map(json.loads, Path("t.jsonl").read_text().splitlines())
    assert min(first["belief"]["std"][:2]) > 5 and max(last["belief"]["std"]) < 0.1
    assert last["belief"]["mean"][:2] == pytest.approx(last["state"][:2], abs=0.2)
    assert len(first["map"]["rows"]) * first["map"]["pixel_size"] == pytest.approx(25.6)
    vpw.draw("trace", "t.jsonl")
