import csv
import math
import shutil
from pathlib import Path

import pytest

SHARED_KEYS = (
    "version problem solver device seed options params setup_seconds plan_seconds model_steps"
)
SOLVERS = "vowss powss voss voot vomcpow pomcpow pft-vpw cem-mpc policy"


def test_json_has_the_documented_keys(vpw):
    report = vpw.json("plan --problem lqg --solver vomcpow --preset paper --runs 2 --root --seed 7")
    assert set(SHARED_KEYS.split()) <= report.keys()
    assert (report["seed"], report["options"]["ucb_c"], report["params"]["x0"]) == (
        7,
        60,
        [-10, 10],
    )
    assert len(report["runs"]) == 2
    for run in report["runs"]:
        best = max(run["root"], key=lambda entry: entry["q"])
        assert (run["action"], run["value"]) == (best["action"], best["q"])
        assert sum(entry["visits"] for entry in run["root"]) == 1000


# One process runs them all, since each would take a second to start the driver's compiler.
def test_every_solver_runs_on_every_problem(vpw):
    shutil.copy(vpw.root / "examples/docking/docking.cl", ".")
    study = "[study]\ndevice=opencl\nruns=2\nqueries=20\nstate_width=4\n"
    study += "filter_particles=300\nmax_steps=3\n"
    study += (
        f"[all]\nproblem=lqg|tiger|vdp-tag|lander|docking.cl\nsolver={'|'.join(SOLVERS.split())}\n"
    )
    Path("s.ini").write_text(f"{study}[Gaussian]\nproblem=lqg|lander|docking.cl\nsolver=bomcp\n")
    vpw.run("study s.ini")
    rows = list(csv.DictReader(Path("s.csv").read_text().splitlines()))
    assert len(rows) == 2 * (5 * 9 + 3)
    assert all(math.isfinite(float(row["return"])) and row["fallbacks"] == "0" for row in rows)
    for problem in "tiger", "vdp-tag":
        assert (
            "Gaussian" in vpw.run(f"run --problem {problem} --solver bomcp --device native", 2)[1]
        )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pln", "did you mean 'plan'"),
        ("plan", "--problem"),
        ("plan --problem landr", "did you mean 'lander'"),
        ("plan --problem missing.cl", "No such file"),
        ("plan --problem lqg --slover vowss", "did you mean 'solver'"),
        ("plan --problem lqg --set omeg=1", "did you mean 'omega'"),
        ("plan --problem lqg --set omega=2", "from 0 to 1"),
        ("plan --problem lqg --set omega", "KEY=VALUE"),
        ("plan --problem lqg --runs 0", "from 1 to"),
        ("plan --problem lqg --seed -1", "whole number"),
        ("plan --problem lqg --time", "needs a value"),
        ("plan --problem lqg --device nonesuch", "the choices are"),
        ("plan --problem lqg --solver vowss --set depth=20", "7.4e+26 model steps"),
        ("bench --only rollouts", "--only takes"),
    ],
)
def test_bad_input_names_the_fix(vpw, line, message):
    out, err = vpw.run(line, status=2)
    assert message in err and not out


def test_without_a_driver(vpw, tmp_path):
    bare = {"OCL_ICD_VENDORS": str(tmp_path)}
    out, err = vpw.run("plan --problem tiger", env=bare)
    assert "on native" in out and "native back end" in err
    assert "pocl-opencl-icd" in vpw.run("plan --problem tiger --device opencl", 1, env=bare)[1]


def test_a_named_device_gets_even_small_searches(vpw):
    line = "plan --problem lqg --solver vomcpow --preset paper --queries 10"
    assert vpw.json(line)["device"] == "native"
    assert vpw.json(f"{line} --device 0")["device"] == vpw.json("devices")["devices"][0]["name"]


def test_a_belief_file_sets_the_start(vpw):
    Path("belief.csv").write_text("x1,x2,t,weight\n10,0,0,3\n-10,5,0,1\n")
    report = vpw.json("plan --problem lqg --solver policy --belief belief.csv")
    assert report["runs"][0]["action"] == pytest.approx([-0.6 * 5, -0.6 * 1.25])


def test_flags_win_over_the_configuration(vpw):
    text = "[VPW]\n  Problem = lqg # built in\nsolver: vomcpow\ntime = 9\nseed = 3\n"
    text += f'[params]\nx0 = 1.{"0" * 300}, 2\n[options]\nomega = "0.25" ; low\nk_obs = 7\n'
    Path("a.ini").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    report = vpw.json("plan --config a.ini --queries 5 --set k_obs=1")
    assert (report["solver"], report["seed"], report["params"]["x0"]) == ("vomcpow", 3, [1, 2])
    options = report["options"]
    assert [options[key] for key in ("time", "queries", "omega", "k_obs")] == [None, 5, 0.25, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "a.ini:1: the file has format 2"),
        ("\nomega 1", "a.ini:2: expected 'name = value'"),
        ("omega = 1\n\nomega = 0", "a.ini:3: 'omega' is also set on line 1"),
        ("[options]\nomega = 0,5", "a.ini:2: omega must be"),
        ("[optoins]\nomega = 1", "a.ini:2: unknown section"),
    ],
)
def test_a_bad_configuration_names_its_line(vpw, text, message):
    Path("a.ini").write_text(text)
    assert message in vpw.run("plan --problem lqg --config a.ini", status=2)[1]


def test_a_models_path_stays_text(vpw):
    name = '-D x="\\\n#error ??= é.cl'
    source = (vpw.root / "problems/tiger.cl").read_text()
    Path(name).write_text(source.replace("//@ name tiger", ""))
    report = vpw.json(f"plan --problem='{name}' --solver policy --set filter_particles=9")
    assert report["problem"] == name


def test_check_reports_speed_or_findings(vpw):
    shutil.copy(vpw.root / "examples/docking/docking.cl", "good.cl")
    report = vpw.json("check good.cl")
    assert report["passed"] and report["lanes"] >= 1 and report["steps_per_second"] > 0
    Path("bad.cl").write_text(Path("good.cl").read_text().replace("action[Y] = ", ""))
    assert "never wrote action[1]" in vpw.run("check bad.cl", status=1)[0]
