"""Risks, trajectories and saved beliefs, through the command."""

import json
from pathlib import Path

import pytest


def test_violations_are_counted(vpw):
    line = f"run --problem {vpw.root}/benchmarks/models/cliff.cl --queries 3000 --episodes 60"
    line += " --set filter_particles=100"
    bold = vpw.json(f"{line} --set risk_bound=0.5 --trace t.jsonl")
    steps = list(map(json.loads, Path("t.jsonl").read_text().splitlines()))
    assert 15 < bold["violations"] == sum(step["next_state"][0] > 5 for step in steps) < 42
    assert all(step["unsafe"] == (step["next_state"][0] > 5) for step in steps)
    assert all(0.3 < step["risk"] <= step["risk_allowed"] == 0.5 for step in steps)
    assert "60 of 60 episodes reached" in vpw.run(f"{line} --set risk_bound=1")[0]
    assert "60 of 60 decisions no plan" in vpw.run(f"{line} --param slip=5")[1]


def test_a_plan_gives_its_trajectory_on_request(vpw):
    line = "plan --problem lander --solver cem-mpc --queries 1000 --device native"
    assert "trajectory" not in vpw.json(line)["runs"][0]
    run = vpw.json(f"{line} --trajectory 6")["runs"][0]
    heights = [step["mean"][1] for step in run["trajectory"]]
    assert run["trajectory"][0]["action"] == run["action"]
    assert len(heights) == 6 and heights == sorted(heights, reverse=True)
    assert "step 5" in vpw.run(f"{line} --trajectory 6")[0]
    assert len(vpw.json(f"{line} --tree t.json --tree-depth 3")["runs"][0]["trajectory"]) == 3


def test_the_junction_is_crossed_within_its_limits(vpw):
    model = vpw.root / "examples/junction/junction.cl"
    small = "--queries 8000 --set filter_particles=5000 --episodes 2"
    report = vpw.json(f"run --problem {model} {small} --trace t.jsonl --trajectory 20")
    steps = list(map(json.loads, Path("t.jsonl").read_text().splitlines()))
    assert report["violations"] == 0 and sum(step["terminal"] for step in steps) == 2
    assert max(abs(step["action"][1] - step["state"][4]) for step in steps) < 0.07501
    vpw.draw("trace", "t.jsonl")
    vpw.draw("trace", "t.jsonl", "--states")


@pytest.mark.parametrize("kind", ["particle", "kalman"])
def test_a_saved_belief_starts_a_plan(vpw, kind):
    shared = "--problem lqg --device native --queries 2000 --set filter_particles=2000"
    line = f"run {shared} --set filter={kind} --episodes 1 --save-belief"
    vpw.run(f"{line} b.csv")
    vpw.run(f"{line} b.csv")
    action = vpw.json(f"plan {shared} --belief b.csv")["runs"][0]["action"]
    assert action == pytest.approx([2, -2], abs=0.4)
    Path("mine.csv").write_text("x1,x2,t\n")
    vpw.run(f"{line} mine.csv", 2)
    assert Path("mine.csv").read_text() == "x1,x2,t\n"
