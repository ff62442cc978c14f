import json
import math
import resource
import signal
import statistics
from pathlib import Path

import pytest

SMALL = "--queries 60 --set filter_particles=500"


def read_trace(name):
    return [json.loads(line) for line in Path(name).read_text().splitlines()]


def test_the_trace_accounts_for_the_returns(vpw):
    report = vpw.json(f"run --problem lander --solver pft-vpw {SMALL} --episodes 3 --trace t.jsonl")
    steps = read_trace("t.jsonl")
    totals = [
        sum(0.99 ** s["step"] * s["reward"] for s in steps if s["episode"] == k) for k in range(3)
    ]
    assert report["returns"] == pytest.approx(totals)
    assert report["mean_return"] == pytest.approx(statistics.mean(totals))
    assert report["stderr"] == pytest.approx(statistics.stdev(totals) / math.sqrt(3))
    assert report["decisions"] == len(steps) and sum(step["terminal"] for step in steps) == 3
    assert 0 < report["plan_seconds_p99"] <= report["plan_seconds_max"]
    assert (
        len(steps[1]["belief"]["particles"]) == 64 and steps[1]["state"] == steps[0]["next_state"]
    )


@pytest.mark.parametrize("solver", ["vomcpow", "pft-vpw", "cem-mpc"])
def test_an_episode_does_not_depend_on_its_neighbours_or_the_trace(vpw, solver):
    line = f"run --problem lander --solver {solver} {SMALL} --device opencl"
    few = vpw.json(f"{line} --episodes 2 --trace t.jsonl")["returns"]
    assert vpw.json(f"{line} --episodes 5")["returns"][:2] == few


def test_every_solver_meets_the_same_world(vpw):
    def noises(solver):
        vpw.run(f"run --problem lqg --solver {solver} {SMALL} --episodes 3 --trace t.jsonl")
        return [
            value
            for s in read_trace("t.jsonl")
            for value in (
                s["next_state"][0] - s["state"][0] - s["action"][0],
                s["observation"][1] - s["next_state"][1],
            )
        ]

    assert noises("policy") == pytest.approx(noises("pomcpow"), abs=1e-5)


def test_ctrl_c_reports_the_finished_episodes(vpw):
    process = vpw.start(f"run --problem lander {SMALL} --episodes 1000000 --trace t.jsonl --json")
    vpw.wait_for_lines(process, "t.jsonl", 100)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    report, steps = json.loads(out), read_trace("t.jsonl")
    assert process.returncode == 1 and "interrupted" in err and not report["complete"]
    assert [step["episode"] for step in steps if step["terminal"]] == report["episode_numbers"]
    assert len(steps) == report["decisions"] >= 100


def test_a_full_disk_leaves_a_valid_trace(vpw):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30000, 30000))

    line = f"run --problem lqg {SMALL} --device native --episodes 99 --trace t.jsonl"
    assert "cannot write the trace" in vpw.run(line, status=1, preexec_fn=limit)[1]
    assert read_trace("t.jsonl")[-1]["terminal"]


def test_a_wrong_belief_is_recovered_from_and_reported(vpw):
    Path("far.csv").write_text("50,50,0\n")
    out, err = vpw.run("run --problem lqg --solver policy --belief far.csv --episodes 2 --json")
    assert json.loads(out)["filter_recoveries"] == 2 and "the belief is lost" in err


def test_a_diverging_model_is_an_error(vpw):
    Path("far.csv").write_text("0,0,6,-4\n")
    out, err = vpw.run("run --problem vdp-tag --belief far.csv", status=1)
    assert not out and "non-finite" in err and "target_x=6, target_y=-4" in err


def test_a_run_tells_the_planner_where_the_episode_ends(vpw):
    """Saving pays only at the fifth step, so with three it is best to take 1 each time."""
    savings = f"--problem {vpw.root}/tests/models/choices.cl --param task=3 --queries 2000"
    assert vpw.json(f"run {savings} --set max_steps=3 --episodes 2")["returns"] == [3, 3]
    assert vpw.json(f"run {savings} --set max_steps=6 --episodes 1")["returns"] == [21]
    assert vpw.json(f"plan {savings} --set max_steps=3")["runs"][0]["action"] == [0]
