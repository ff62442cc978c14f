"""Compares the speed of this vpw with that of an earlier build. Run it on a quiet machine.

The two take turns. Each figure is a median, and so is each ratio, over the turns.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from runner import COMMAND, vpw

ROOT = Path(__file__).resolve().parents[1]
BUILT_IN = sorted(path.stem for path in (ROOT / "problems").glob("*.cl"))
LQG = "plan --problem lqg --solver vowss --device opencl"

FIRST_STEP = """
import sys, time, vpw
start = time.perf_counter()
problem = vpw.Problem(sys.argv[1], device="opencl")
belief = vpw.Belief(problem)
action = vpw.Planner(problem, progress=False).plan(belief).action
belief.update(action, [0] * len(problem.observation_names))
print(time.perf_counter() - start)
"""

Figures = dict[str, float]
Measure = Callable[[str], Figures]  # takes the path of a build's command


class Comparison:
    def __init__(self, earlier: str, repeats: int) -> None:
        self.earlier, self.repeats = earlier, repeats

    def show(self, name: str, measure: Measure, repeats: int | None = None) -> None:
        turns = [(measure(self.earlier), measure(COMMAND)) for _ in range(repeats or self.repeats)]
        for figure in turns[0][0]:
            pairs = [(before[figure], now[figure]) for before, now in turns]
            before, now = map(statistics.median, zip(*pairs, strict=True))
            ratio = statistics.median(b / a if a else math.nan for a, b in pairs)
            print(f"| {name}: {figure} | {before:.5g} | {now:.5g} | {ratio:.3g} |", flush=True)


def mean_of(report: dict[str, Any], key: str) -> float:
    return statistics.fmean(run[key] for run in report["runs"])


def rates(arguments: str, runs: int = 10) -> Measure:
    def measure(build: str) -> Figures:
        report = vpw(f"plan {arguments} --time 0.05 --runs {runs}", build)
        seconds = report["plan_seconds"]
        return {
            "million steps a second": report["model_steps"] / runs / seconds / 1e6,
            "thousand queries a second": mean_of(report, "queries") / seconds / 1e3,
        }

    return measure


def whole_plans(now: str, earlier: str | None = None) -> Measure:
    def measure(build: str) -> Figures:
        report = vpw(now if build == COMMAND else earlier or now, build)
        figures = {"seconds": report["plan_seconds"], "value": mean_of(report, "value")}
        if report["problem"] == "lqg":
            distances = [math.dist(run["action"], (6, -6)) for run in report["runs"]]
            figures |= {"mean distance": statistics.fmean(distances), "farthest": max(distances)}
        return figures

    return measure


def first_step(model: Path) -> Measure:
    def measure(build: str) -> Figures:
        folder = Path(build).resolve().parent
        with tempfile.TemporaryDirectory() as empty:
            places = {"LD_LIBRARY_PATH": folder, "PYTHONPATH": folder.parent / "python"}
            caches = {"POCL_CACHE_DIR": empty, "VPW_CACHE_DIR": empty}
            environment = os.environ | caches | {name: str(path) for name, path in places.items()}
            command = [sys.executable, "-W", "ignore", "-c", FIRST_STEP, str(model)]
            return {"seconds": float(subprocess.check_output(command, env=environment))}

    return measure


def defaults(comparison: Comparison) -> None:
    for problem in BUILT_IN:
        comparison.show(problem, rates(f"--problem {problem}"))


def trees(comparison: Comparison) -> None:
    comparison.show("vdp-tag, `vomcpow`", rates("--problem vdp-tag --solver vomcpow"))


def sparse(comparison: Comparison) -> None:
    wide = f"{LQG} --set state_width=256"
    for sigma in (0.1, 1):
        plans = whole_plans(f"{wide} --param sigma={sigma} --runs 40")
        comparison.show(f"lqg, width 256, sigma {sigma}", plans, repeats=1)
    comparison.show("lqg, width 32", whole_plans(f"{LQG} --set state_width=32 --runs 300"), 1)
    lander = "plan --problem lander --solver vowss --set depth=2 --runs 5"
    comparison.show("lander, depth 2", whole_plans(lander), repeats=1)
    for particles in (16384, 65536):
        large = f"{LQG} --set state_width={particles} --set observation_width=64"
        comparison.show(f"lqg, {particles} particles against 256", whole_plans(large, wide))


def start(comparison: Comparison) -> None:
    for model in ("examples/docking/docking.cl", "benchmarks/models/pendulum.cl"):
        name = f"a first plan and update of {Path(model).stem}"
        comparison.show(name, first_step(ROOT / model))


def main() -> None:
    parts = {part.__name__: part for part in (defaults, trees, sparse, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", help="the earlier checkout's build/vpw, beside its libvpw.so")
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    print("| | earlier | this | ratio |\n| --- | --- | --- | --- |")
    for name in arguments.only or parts:
        parts[name](Comparison(arguments.earlier, arguments.repeats))


if __name__ == "__main__":
    main()
