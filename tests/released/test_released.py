"""Programs and files from each release keep working."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

RELEASES = sorted(path for path in Path(__file__).parent.iterdir() if path.name[0].isdigit())


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, vpw):
    """A release that has no file of some kind is tested with an earlier one's."""
    for folder in RELEASES[: RELEASES.index(request.param) + 1]:
        shutil.copytree(folder, ".", dirs_exist_ok=True)
    return request.param.name


def lacks(old, new, path=""):
    """The keys that are gone, and those whose values have changed in kind."""
    if isinstance(old, dict) and isinstance(new, dict):
        gone = [f"{path}/{key}" for key in old if key not in new]
        return gone + [p for k in old if k in new for p in lacks(old[k], new[k], f"{path}/{k}")]
    if isinstance(old, list) and isinstance(new, list):
        return lacks(old[0], new[0], f"{path}/0") if old else []
    return [] if type(old) is type(new) else [path]


def declarations(header):
    """Its functions and callbacks as a set, and the members of each struct and enum in order."""
    text = re.sub(r"/\*.*?\*/|#.*?\n", " ", Path(header).read_text(), flags=re.DOTALL)
    text = re.sub(r" ?([^\w ]) ?", r"\1", " ".join(text.split()))
    types = re.findall(r"typedef (?:struct|enum) (\w+)\{(.*?)\}", text)
    return set(re.findall(r"VPW_API[^;]*;|typedef \w+\(\*[^;]*;", text)), dict(types)


def test_the_header_has_only_grown(vpw, release):
    old_functions, old_types = declarations("include/vpw/vpw.h")
    functions, types = declarations(vpw.root / "host/include/vpw/vpw.h")
    assert len(old_functions) > 50 and old_functions <= functions
    assert [
        name for name, members in old_types.items() if not types[name].startswith(members)
    ] == []
    assert types["vpw_error"] == old_types["vpw_error"]  # which callers allocate


def test_every_symbol_is_exported(vpw, release):
    library = Path(vpw.path).with_name("libvpw.so.0")
    exported = subprocess.check_output(["nm", "-Dj", "--defined-only", library], text=True)
    assert set(Path("symbols.txt").read_text().split()) <= set(exported.split())


def test_every_flag_is_offered(vpw, release):
    for command, flag in map(str.split, Path("flags.txt").read_text().splitlines()):
        assert flag in vpw.run(f"{command} --help")[0].split(), command


def test_its_program_docks_with_its_model(vpw, release):
    folder = Path(vpw.path).parent
    sanitize = ["-fsanitize=address,undefined"] * (os.environ.get("VPW_SANITIZED") == "1")
    build = ["cc", *sanitize, "-Iinclude", "control.c", f"-L{folder}", f"-Wl,-rpath,{folder}"]
    subprocess.run([*build, "-lvpw"], check=True)
    assert "reward 100" in subprocess.check_output(["./a.out"], text=True)


def test_json_keeps_its_keys(vpw, release):
    old = json.loads(Path("plan.json").read_text())
    plan = vpw.json(
        f"plan --problem {old['problem']} --solver {old['solver']} --device native --root"
    )
    assert lacks(old, plan) == [] and plan["runs"][0]["action"] == old["runs"][0]["action"]

    line = "run --problem lander --device native --queries 256 --set filter_particles=500"
    run = vpw.json(f"{line} --episodes 1 --trace new.jsonl")
    assert lacks(json.loads(Path("run.json").read_text()), run) == []
    old, new = (Path(name).read_text().splitlines() for name in ("trace.jsonl", "new.jsonl"))
    assert lacks(json.loads(old[0]), json.loads(new[0])) == []

    old = json.loads(Path("bench.json").read_text())
    line = f"bench --problem lqg --only {old['rows'][0]['task']} --sizes 10 --repeats 1"
    assert lacks(old, vpw.json(line)) == []


def test_its_belief_and_configuration_are_read_whole(vpw, release):
    report = vpw.json("run --config tuned.ini --belief belief.csv --device native --trace t.jsonl")
    for name, value in re.findall(r"^(\w+) = ([\d.]+)$", Path("tuned.ini").read_text(), re.M):
        assert {**report, **report["options"]}[name] == float(value)
    belief = json.loads(Path("t.jsonl").read_text().splitlines()[0])["belief"]
    assert belief["mean"] == pytest.approx([-9.825, 10.05, 0])


def test_its_pictures_are_drawn(vpw, release):
    for picture, file in [("trace", "trace.jsonl"), ("bench", "bench.json")]:
        vpw.draw(picture, file)
    vpw.draw("returns", "results.csv")


def test_its_tree_and_its_later_model_open(vpw, release):
    if not Path("tree.json").exists():
        pytest.skip("this release wrote no trees")
    assert vpw.plot("tree", "tree.json").returncode == 0
    vpw.run("plan --problem classic-tiger --device native --tree new.json")
    assert lacks(*(json.loads(Path(f).read_text()) for f in ("tree.json", "new.json"))) == []
    assert "north" in vpw.run("plan --problem rock-sample.cl --queries 50 --root")[0]


def test_its_results_resume_and_stay_apart(vpw, release):
    old = Path("results.csv").read_text()
    out, err = vpw.run("study study.ini --output results.csv --json")
    kept = old.count("\n") - 1
    assert [json.loads(out)[key] for key in ("resumed", "added")] == [kept, 18 - kept]
    assert f"{kept} rows are from another version ({release})" in err
    assert Path("results.csv").read_text().startswith(old)
    assert vpw.json("study study.ini --output results.csv")["added"] == 0

    rows = list(csv.DictReader(Path("results.csv").read_text().splitlines()))
    assert [row["run"] for row in rows[kept:]] == ["4", "5"] * ((18 - kept) // 2)
    assert not {row["cell"] for row in rows[:kept]} & {row["cell"] for row in rows[kept:]}
