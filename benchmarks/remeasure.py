"""Measures every figure in the manual, into a file for each. Run it on a quiet machine.

A part that has its file is skipped, so the command resumes.
"""

import argparse
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STUDY = "$VPW study $B/{0}.ini --output {0}.csv >&2 && $PYTHON $B/summarize.py {0}.csv"
JUNCTION, ROBOT = "$E/junction/junction.cl", "$E/localisation/localisation.cl"
VOWSS = "$VPW plan --problem lqg --solver vowss --device opencl --runs 5 --set state_width"
SUITE = "$PYTHON -m suite --held-out --seed 11"
PICTURE = (
    "$VPW run --episodes 1 --trace {0}.jsonl --problem {1} && $PYTHON $VPW-plot trace {0}.jsonl"
)

# These have the whole machine, one after another.
ALONE = {
    "defaults": STUDY.format("defaults"),
    "particles": "for p in lqg vdp-tag lander; do for t in rollout filter; do "
    "$VPW bench --problem $p --only $t --sizes 1000000; done; done",
    "vowss": f"{VOWSS}=256; {VOWSS}=65536 --set observation_width=64",
    "peers": "$PYTHON $B/against_peers.py",
    "learned": "$PYTHON $B/learned_models.py",
    "python": "$PYTHON $B/python_overhead.py $BUILD/tests/vpw_control_loop",
    "limits": "$PYTHON $B/limits.py",
    "modelled": "$BUILD/tests/vpw_modelled",
    "suite": f"{SUITE} --output suite.jsonl",
    "suite-hurried": f"{SUITE} --slower 0.1 --output suite-hurried.jsonl",
}

# These have one core each, and run side by side. The longest come first.
ON_ONE_CORE = {
    "junction": f"$VPW run --problem {JUNCTION} --time 0.05 --episodes 500",
    "published": STUDY.format("published"),
    "chance": "$PYTHON $B/chance.py --decisions 500",
    "baselines": STUDY.format("baselines"),
    "kidnapping": "$PYTHON $B/kidnapping.py",
    "pendulum": "$PYTHON $E/python/pendulum.py --episodes 30",
    "learned-pendulum": "$PYTHON $E/python/learned_pendulum.py --episodes 30",
    "compilers": "$PYTHON $B/gpu_compilers.py",
    "filters": "$BUILD/tests/vpw_filter_cases",
}

# These draw what is in docs/images.
LAST = {
    "robot-picture": PICTURE.format("robot", f"{ROBOT} --queries 2000 --trajectory 15"),
    "junction-picture": PICTURE.format("junction", f"{JUNCTION} --seed 1 --trajectory 20"),
    "headline": "$PYTHON $B/headline.py defaults.csv baselines.csv headline.png",
}


def measure(name: str, command: str, folder: Path, **settings: str) -> bool:
    if (result := folder / f"{name}.txt").exists():
        return True
    build, start = ROOT / "build", time.monotonic()
    places = {
        "B": ROOT / "benchmarks",
        "E": ROOT / "examples",
        "BUILD": build,
        "VPW": build / "vpw",
    }
    environment = {**os.environ, **settings, **{k: str(v) for k, v in places.items()}}
    environment |= {"PYTHON": sys.executable, "LD_LIBRARY_PATH": str(build)}
    environment["PYTHONPATH"] = f"{ROOT}/python:{ROOT}/benchmarks"
    done = subprocess.run(
        ["sh", "-ec", command],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode == 0:
        result.write_text(done.stdout)
    outcome = f"failed: {done.stderr[-2000:]}" if done.returncode else f"is in {result}"
    print(f"{name} took {time.monotonic() - start:.0f} s, and {outcome}", flush=True)
    return done.returncode == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "build/measured")
    (folder := parser.parse_args().output.resolve()).mkdir(parents=True, exist_ok=True)
    passed = [measure(name, command, folder) for name, command in ALONE.items()]
    one_core = {"POCL_DEVICES": "basic", "POCL_AFFINITY": "0", "OPENBLAS_NUM_THREADS": "1"}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed += pool.map(
            lambda name: measure(name, ON_ONE_CORE[name], folder, **one_core), ON_ONE_CORE
        )
    passed += [measure(name, command, folder) for name, command in LAST.items()]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
