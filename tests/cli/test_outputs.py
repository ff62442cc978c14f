"""No command loses a file, or work that it had finished."""

import json
import shutil
import signal
from pathlib import Path

import pandas as pd
import pytest

RUN = "run --problem lqg --device native --solver policy --episodes 1"
TUNE = "tune --problem lqg --device native --solver vomcpow --queries 9 --set filter_particles=9"
TUNE += " --rounds 1 --candidates 2 --episodes 1 --final-episodes 2"
BENCH = "bench --problem lqg --device native --only weight --sizes 10 --repeats 1"
WRITERS = [f"{RUN} --trace", f"{TUNE} --output", f"{BENCH} --output"]
STUDY = "[study]\nproblem=lqg\ndevice=native\nmode=plan\nsolver=vomcpow\nqueries=20\nruns=6\n"


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_command_replaces_its_own_output_and_nothing_else(vpw, writer):
    Path("notes").write_text('{"format": 1, "mine": true}\n')
    vpw.run(f"{writer} out")
    vpw.run(f"{writer} out")
    before = contents()
    assert "not written over" in vpw.run(f"{writer} notes", status=2)[1]
    for other in set(WRITERS) - {writer}:
        assert "not written over" in vpw.run(f"{other} out", status=2)[1]
    vpw.run(f"{writer} out --param sigma=-1", status=2)
    assert contents() == before


def test_an_input_is_never_an_output(vpw):
    Path("b.csv").write_text("1,2,0\n")
    Path("link").symlink_to("b.csv")
    Path("s.ini").write_text(STUDY)
    shutil.copy(vpw.root / "problems/lqg.cl", "m.cl")
    vpw.run(f"{TUNE} --output tuned.ini")
    before = contents()
    for line in [
        f"{RUN} --belief b.csv --trace link",
        f"{TUNE} --config tuned.ini --output ./tuned.ini",
        "bench --problem m.cl --output m.cl",
        "study s.ini --output s.ini",
    ]:
        vpw.run(line, status=2)
        assert contents() == before


def test_an_old_trace_survives_a_run_that_fails_at_its_start(vpw):
    vpw.run(f"{RUN} --trace t.jsonl")
    Path("b.csv").write_text("x1,x2,t,w\n1,1,0,0\n")
    before = contents()
    vpw.run(f"{RUN} --belief b.csv --trace t.jsonl", status=2)
    assert contents() == before


def test_a_picture_replaces_only_a_picture(vpw):
    vpw.run(f"{RUN} --trace t.jsonl")
    Path("out.png").write_bytes(b"\x89PNG a photograph")
    assert "not a picture of ours" in vpw.plot("trace", "t.jsonl").stderr
    assert Path("out.png").read_bytes() == b"\x89PNG a photograph"


@pytest.fixture
def results(vpw):
    Path("s.ini").write_text(STUDY)
    vpw.run("study s.ini")
    vpw.run("study s.ini --runs 8 --output whole.csv")
    return pd.read_csv("s.csv", dtype=str)


@pytest.mark.parametrize(
    "form",
    [
        {"encoding": "utf-8-sig", "lineterminator": "\r\n"},
        {"lineterminator": "\r"},
        {"quoting": 1},
    ],
)
def test_results_resume_after_a_spreadsheet(vpw, results, form):
    results[::-1].to_csv("s.csv", index=False, **form)
    before = Path("s.csv").read_bytes()
    assert "never mixed" in vpw.run("study s.ini --seed 5", status=2)[1]
    assert vpw.json("study s.ini --runs 8")["added"] == 2
    assert Path("s.csv").read_bytes().startswith(before)
    assert (
        pd.read_csv("s.csv").sort_values("run", ignore_index=True).equals(pd.read_csv("whole.csv"))
    )


@pytest.mark.parametrize(
    ("edit", "form", "cause"),
    [
        (lambda rows: rows, {"sep": ";"}, "semicolons"),
        (lambda rows: rows, {"sep": "\t"}, "tabs"),
        (lambda rows: rows, {"encoding": "utf-16"}, "UTF-16"),
        (lambda rows: rows.drop(columns="grid"), {}, "column 4 is 'mode' and not 'grid'"),
        (lambda rows: rows[rows.columns[::-1]], {}, "column 1 is 'options'"),
        (lambda rows: rows.assign(note="mine"), {}, "columns after 'options'"),
        (lambda rows: rows.assign(value="-1,5"), {}, "decimal point"),
        (lambda rows: pd.concat([rows, rows]), {}, "line 8 repeats"),
    ],
)
def test_other_forms_of_results_are_refused_untouched(vpw, results, edit, form, cause):
    edit(results).to_csv("s.csv", index=False, **form)
    before = contents()
    assert cause in vpw.run("study s.ini --runs 8", status=2)[1]
    assert contents() == before


def test_an_interrupted_plan_reports_its_finished_runs(vpw):
    line = "plan --problem lqg --device native --solver vomcpow --queries 20"
    process = vpw.start(f"{line} --runs 1000000")
    first = process.stdout.readline()
    process.send_signal(signal.SIGINT)
    *plans, summary = (first + process.stdout.read()).splitlines()
    assert process.wait() == 1 and "model steps a plan" in summary
    assert plans == vpw.run(f"{line} --runs {len(plans)}")[0].splitlines()[:-1]


# Short episodes end first, so a mean is unbiased only if it leaves out no earlier episode.
def test_an_interrupted_run_reports_its_first_episodes(vpw):
    line = "run --problem light-dark --device native --solver policy --set filter_particles=2000"
    process = vpw.start(f"{line} --episodes 1000000 --trace t.jsonl --json")
    vpw.wait_for_lines(process, "t.jsonl", 500)
    process.send_signal(signal.SIGINT)
    report = json.loads(process.communicate()[0])
    count = len(report["returns"])
    assert not report["complete"] and report["episode_numbers"] == list(range(count))
    assert report["returns"] == vpw.json(f"{line} --episodes {count}")["returns"]


def test_settings_stay_with_their_problem(vpw):
    small = "--device native --queries 9 --set filter_particles=50 --solver pomcpow"
    line = f"tune {small} --rounds 1 --candidates 2 --episodes 1 --final-episodes 2 --problem"
    vpw.run(f"{line} lqg")
    vpw.run(f"{line} lqg")
    tuned = Path("tuned.ini").read_text()
    assert "has the settings of lqg" in vpw.run(f"{line} tiger", status=2)[1]
    assert Path("tuned.ini").read_text() == tuned
    assert "made for lqg" in vpw.run("plan --config tuned.ini --problem tiger --device native")[1]
    assert "made for" not in vpw.run("plan --config tuned.ini --problem lqg --device native")[1]


@pytest.mark.parametrize("by_renaming", [True, False])
def test_a_study_fails_if_its_results_are_replaced(vpw, by_renaming):
    Path("s.ini").write_text(
        "[study]\nproblem=lqg\ndevice=native\nqueries=99\nruns=1000000\nfilter_particles=9\n"
    )
    study = vpw.start("study s.ini")
    vpw.wait_for_lines(study, "s.csv", 3)
    Path("copy" if by_renaming else "s.csv").write_text(
        Path("s.csv").read_text().partition("\n")[0]
    )
    if by_renaming:
        Path("copy").replace("s.csv")
    assert "moved or replaced" in study.communicate(timeout=600)[1] and study.returncode == 1
