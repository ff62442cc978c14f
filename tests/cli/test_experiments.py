import csv
import resource
from pathlib import Path

import pytest

STUDY = """[study]
format = 1
seed = 5
runs = 21
filter_particles = 300
device = native
max_steps = 6
[=tag, "quoted"]
problem = vdp-tag
solver = vomcpow | pomcpow
omega = 0.3 | 0.9
queries = 40

[first]
mode = plan
problem = lqg
param.x0 = 1,2 | 3,4
queries = 200
"""
TUNE = "tune --problem lqg --solver vomcpow --queries 40 --set filter_particles=200 --device native"
TUNE += " --param rollout_gain=0.1 --set k_action=0.3 --set alpha_action=0.05 --set voo_sigma=1,2"
TUNE += " --rounds 4 --candidates 9 --episodes 6 --final-episodes 31"


def rows_of(name):
    with open(name, newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def whole(vpw):
    """The results of the study, run in one go."""
    Path("s.ini").write_text(STUDY)
    vpw.run("study s.ini --output whole.csv")
    return Path("whole.csv").read_bytes()


def test_a_row_can_be_repeated_from_what_it_says(vpw, whole):
    rows = rows_of("whole.csv")
    assert len(rows) == 5 * 21  # pomcpow has no omega, so its two cells are one
    row = rows[23]
    assert row["grid"] == '\'=tag, "quoted"'
    line = f"run --problem {row['problem']} --solver {row['solver']} --seed {row['seed']}"
    line += f" --device {row['device']}"
    line += "".join(f" --set {pair}" for pair in row["options"].split())
    line += "".join(f" --param {pair}" for pair in row["params"].split())
    assert vpw.json(f"{line} --episodes 3")["returns"][int(row["run"])] == float(row["return"])


def test_two_ranks_write_the_same_file(vpw):
    Path("s.ini").write_text(STUDY)
    vpw.run("study s.ini --device auto --output whole.csv")
    vpw.on_two_ranks("study s.ini --device auto")
    assert Path("s.csv").read_bytes() == Path("whole.csv").read_bytes()


def test_a_killed_study_resumes(vpw, whole):
    process = vpw.start("study s.ini --runs 5000")
    vpw.wait_for_lines(process, "s.csv", 2)
    assert "another study" in vpw.run("study s.ini", status=2)[1]
    process.kill()
    process.communicate()
    vpw.run("study s.ini")
    rows = [row for row in rows_of("s.csv") if int(row["run"]) < 21]
    assert rows == rows_of("whole.csv")


def test_a_torn_row_is_done_again(vpw, whole):
    Path("s.csv").write_bytes(whole[: len(whole) // 2])
    assert 0 < vpw.json("study s.ini")["added"] < 5 * 21
    assert Path("s.csv").read_bytes() == whole
    assert vpw.json("study s.ini")["added"] == 0


@pytest.mark.parametrize("change", ["--seed 6", "--queries 41", "--set regularize=0.5"])
def test_changed_settings_are_refused(vpw, whole, change):
    assert "never mixed" in vpw.run(f"study s.ini --output whole.csv {change}", status=2)[1]
    assert Path("whole.csv").read_bytes() == whole


def test_another_file_is_left_alone(vpw):
    Path("s.ini").write_text(STUDY)
    Path("s.csv").write_text("my notes")
    assert "not the header" in vpw.run("study s.ini", status=2)[1]
    assert Path("s.csv").read_text() == "my notes"


def test_a_full_disk_keeps_the_earlier_rows(vpw):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

    Path("s.ini").write_text(STUDY)
    line = "study s.ini --device native"
    assert "rows so far are kept" in vpw.run(line, status=1, preexec_fn=limit)[1]
    kept = Path("s.csv").read_bytes()
    assert kept.endswith(b"\n") and kept.count(b"\n") > 16
    vpw.run(line)
    vpw.run(f"{line} --output whole.csv")
    assert Path("s.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert "No space" in vpw.run(f"{line} --output /dev/full", status=1)[1]


def test_a_bad_study_fails_before_it_starts(vpw):
    Path("s.ini").write_text(STUDY.replace("3,4", "3"))
    assert "s.ini:17: x0 must be 2" in vpw.run("study s.ini", status=2)[1]
    assert vpw.on_two_ranks("study s.ini", status=2)[1].count("s.ini:17") == 1
    assert not Path("s.csv").exists()


def test_tuning_improves_poor_settings_and_saves_them(vpw):
    report = vpw.json(f"{TUNE} --vary k_action --vary alpha_action=0:0.9 --vary voo_sigma")
    assert report["gain"]["mean_return"] > 3 * report["gain"]["stderr"] > 0
    reread = vpw.json("plan --config tuned.ini")
    assert (reread["options"], reread["params"]) == (report["options"], report["params"])


def test_two_ranks_tune_to_the_same_file(vpw):
    vpw.run(f"{TUNE} --output one.ini")
    vpw.on_two_ranks(f"{TUNE} --output two.ini")
    assert Path("one.ini").read_text() == Path("two.ini").read_text()


def test_bench_compares_the_back_ends(vpw):
    report = vpw.json("bench --problem lqg --sizes 12 --repeats 1")
    assert len(report["rows"]) == len(report["crossovers"]) == 7
    for row in report["rows"]:
        rates = {name: timing["per_second"] for name, timing in row["back_ends"].items()}
        assert row["ratio"] == pytest.approx(rates["opencl"] / rates["native"])
        assert "native-all" in rates and row["split"]["kernels"] > 0
    tree = next(row["back_ends"]["native"] for row in report["rows"] if row["task"] == "vowss")
    assert tree["per_second"] * tree["seconds"] == pytest.approx(200 * 12 * (1 + 80 * 12), rel=1e-3)


def test_tune_accepts_an_option_that_the_default_solver_ignores(vpw):
    tune = "tune --problem lqg-8 --device native --queries 20 --set filter_particles=100"
    tune += " --rounds 1 --candidates 2 --episodes 1 --final-episodes 2 --vary ucb_c=1:9"
    assert "auto does not use the option ucb_c" in vpw.run(tune)[1]
    assert "not a numeric option of auto" in vpw.run(f"{tune} --solver auto", status=2)[1]
