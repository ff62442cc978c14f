import re
import subprocess
import sys
from pathlib import Path

import pytest

SMALL = "--queries 30 --set filter_particles=200"


@pytest.mark.parametrize(
    ("study", "picture"),
    [
        ("lqg-actions", "scatter"),
        ("lqg-widths", "widths"),
        ("vdp-tag", "returns"),
        ("lander", "returns"),
    ],
)
def test_the_papers_studies_run_and_draw(vpw, study, picture):
    file = vpw.root / f"benchmarks/paper/{study}.ini"
    quick = "--time 0.0002 --set filter_particles=50" if picture == "returns" else "--queries 60"
    vpw.run(f"study {file} --runs 2 --device native {quick} --output s.csv")
    vpw.draw(picture, "s.csv", "--target=6,-6")


@pytest.mark.parametrize("problem", ["lander", "vdp-tag", "lqg"])
def test_traces_draw(vpw, problem):
    vpw.run(f"run --problem {problem} {SMALL} --device native --episodes 1 --trace t.jsonl")
    vpw.draw("trace", "t.jsonl")
    finished = vpw.plot("returns", "t.jsonl")
    assert finished.returncode == 2 and "Traceback" not in finished.stderr


def test_a_model_that_only_shares_a_built_ins_name_draws(vpw):
    vpw.run(f"run --problem lqg {SMALL} --device native --episodes 1 --trace t.jsonl")
    Path("t.jsonl").write_text(Path("t.jsonl").read_text().replace('"lqg"', '"lander"'))
    vpw.draw("trace", "t.jsonl")


def test_benchmarks_draw(vpw):
    vpw.run(
        "bench --problem lqg --device native --only weight --max-particles 1000 --output b.json"
    )
    vpw.draw("bench", "b.json")


def test_the_option_reference_is_current(vpw):
    script = vpw.root / "docs/make_options.py"
    made = subprocess.check_output([sys.executable, script, vpw.path], text=True)
    assert made == (vpw.root / "docs/options.md").read_text(), f"run {script} again"


def test_the_tutorial_shows_the_files_that_are_tested(vpw):
    tutorial = (vpw.root / "docs/tutorial.md").read_text()
    blocks = "\n".join(re.findall(r"```c(?:make)?\n(.*?)```", tutorial, re.DOTALL))
    for file in (vpw.root / "examples/docking").iterdir():
        assert file.read_text() in blocks


def test_the_api_page_names_every_function(vpw):
    header = (vpw.root / "host/include/vpw/vpw.h").read_text()
    page = (vpw.root / "docs/api.md").read_text()
    assert [name for name in re.findall(r"\b(vpw_\w+)\(", header) if name not in page] == []


@pytest.mark.parametrize("name", ["light-dark", "lqg-8"])
def test_a_benchmark_without_its_policy_is_otherwise_the_built_in(vpw, name):
    copy = (vpw.root / f"benchmarks/models/{name}-no-policy.cl").read_text()
    built_in = (vpw.root / f"problems/{name}.cl").read_text()
    assert built_in.startswith(copy.replace("-no-policy", ""))
    assert "model_policy" not in copy
