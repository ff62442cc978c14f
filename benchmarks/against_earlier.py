"""Compares the speed of this vpw with that of an earlier build. Run it on a quiet machine.

The two take turns, and each figure is a median.
"""

import argparse
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from runner import COMMAND, vpw

REPLAY = Path(COMMAND).resolve().parent / "tests/libvpw_replay.so"
DOCKING = str(Path(__file__).resolve().parents[1] / "examples/docking/docking.cl")
VOWSS = "plan --problem lqg --solver vowss --device opencl --set state_width=256"
SPARSE_PLANS = {"defaults": VOWSS, "preset": f"{VOWSS} --preset paper --set voo_tries=20"}

# The options of version 0.1.0 for this problem, and the later ones as it behaved.
TAG = "plan --problem vdp-tag --device opencl"
TREES = {
    "pft-vpw": "node_particles=16 depth=8 backup_best=0.35 ucb_spread=1.2 omega=0.66 "
    "voo_sigma=0.4 k_action=5.6 alpha_action=0.25 k_obs=2.9 alpha_obs=0.13",
    "vomcpow": "",
}
LATER_OPTIONS = {"pft-vpw": "rollouts=state redraw_ends=0 merge_observations=0", "vomcpow": ""}

Measure = Callable[[str], float]  # takes the path of a build


class Comparison:
    def __init__(self, earlier: str, repeats: int) -> None:
        self.earlier, self.repeats = earlier, repeats

    def show(self, name: str, measure: Measure, warm: bool = True) -> None:
        builds = (self.earlier, COMMAND)
        for build in builds if warm else ():
            measure(build)  # fills the driver's cache
        turns = [[measure(build) for build in builds] for _ in range(self.repeats)]
        before, now = (statistics.median(column) for column in zip(*turns, strict=True))
        print(f"| {name} | {before:.3g} | {now:.3g} | {now / before:.3f} |", flush=True)


def settings(words: str) -> str:
    return " ".join(f"--set {word}" for word in words.split())


def plan_seconds(arguments: str) -> Measure:
    return lambda build: float(vpw(arguments, build)["plan_seconds"])


def host_seconds(arguments: str, folder: Path) -> Measure:
    def measure(build: str) -> float:
        record = folder / f"{hash((arguments, build))}.bytes"
        if not record.exists():
            vpw(arguments, build, LD_PRELOAD=str(REPLAY), VPW_RECORD=str(record))
        replayed = vpw(arguments, build, LD_PRELOAD=str(REPLAY), VPW_REPLAY=str(record))
        return float(replayed["plan_seconds"])

    return measure


def tree_speed(solver: str, seconds: float) -> Measure:
    def measure(build: str) -> float:
        options = settings(f"{TREES[solver]} {LATER_OPTIONS[solver] if build == COMMAND else ''}")
        budget = f"--time {seconds} --runs {round(0.5 / seconds)}"
        report = vpw(f"{TAG} --solver {solver} {budget} {options}", build)
        queries = statistics.fmean(run["queries"] for run in report["runs"])
        return queries / float(report["plan_seconds"]) / 1000

    return measure


def first_plan_seconds(problem: str) -> Measure:
    def measure(build: str) -> float:
        with tempfile.TemporaryDirectory() as empty:
            start = time.perf_counter()
            vpw(f"plan --problem {problem}", build, POCL_CACHE_DIR=empty, VPW_CACHE_DIR=empty)
            return time.perf_counter() - start

    return measure


def sparse(comparison: Comparison) -> None:
    for name, plan in SPARSE_PLANS.items():
        comparison.show(f"VOWSS, {name}: seconds", plan_seconds(plan))


def host(comparison: Comparison) -> None:
    if not REPLAY.exists():
        raise SystemExit(f"{REPLAY} is missing; build the tests, and set VPW to build/vpw")
    with tempfile.TemporaryDirectory() as folder:
        for name, plan in SPARSE_PLANS.items():
            comparison.show(f"VOWSS, {name}: the host's seconds", host_seconds(plan, Path(folder)))


def trees(comparison: Comparison) -> None:
    for solver in TREES:
        for seconds in (0.05, 0.5):
            name = f"`{solver}` at {seconds} s: thousands of queries a second"
            comparison.show(name, tree_speed(solver, seconds))


def start(comparison: Comparison) -> None:
    for problem in ("lander", "lqg", "vdp-tag", DOCKING):
        comparison.show(
            f"a first plan of {Path(problem).stem}: seconds",
            first_plan_seconds(problem),
            warm=False,
        )


def main() -> None:
    parts = {part.__name__: part for part in (sparse, host, trees, start)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", help="the path of the earlier vpw")
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    print("| | earlier | this | ratio |\n| --- | --- | --- | --- |")
    for name in arguments.only or parts:
        parts[name](Comparison(arguments.earlier, arguments.repeats))


if __name__ == "__main__":
    main()
