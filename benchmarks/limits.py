"""Measures deadlines, memory and the filter's calibration. Run it on a quiet machine."""

import json
import os
import shlex
import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

from runner import COMMAND, vpw

ROOT = Path(__file__).resolve().parents[1]
TREE = "plan --problem lqg --solver vowss --preset paper --set voo_tries=20"


def peak_megabytes(arguments: str) -> float:
    with subprocess.Popen([COMMAND, *shlex.split(arguments)], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise SystemExit(f"vpw {arguments} failed")
    return usage.ru_maxrss / 1024


def deadlines() -> None:
    for problem, solver in [("lander", "cem-mpc"), ("lander", "vomcpow"), ("vdp-tag", "pft-vpw")]:
        for seconds, episodes in [(0.01, 40), (0.1, 10)]:
            report = vpw(
                f"run --problem {problem} --solver {solver} --time {seconds} --episodes {episodes}"
            )
            p99, longest = (1000 * report[f"plan_seconds_{key}"] for key in ("p99", "max"))
            name = f"{problem} {solver} at {seconds} s, {report['decisions']} decisions"
            print(f"{name}: p99 {p99:.2f} ms, longest {longest:.2f} ms")


def calibration(folder: Path) -> None:
    trace = folder / "trace.jsonl"
    vpw(f"run --problem lander --queries 4096 --episodes 300 --trace-particles 0 --trace {trace}")
    steps = [json.loads(line) for line in trace.read_text().splitlines()]
    tilt = steps[0]["state_names"].index("theta")
    within = statistics.fmean(
        abs(step["state"][tilt] - step["belief"]["mean"][tilt]) <= 3 * step["belief"]["std"][tilt]
        for step in steps
    )
    print(f"true tilt within three deviations: {within:.2%} of {len(steps)} steps")


def memory() -> None:
    run = "run --problem lander --solver pft-vpw --queries 200 --set filter_particles=5000"
    vpw(f"{run} --episodes 1")  # so that the driver's compiler is not counted
    for episodes in (200, 2000):  # both enough to fill every slot for episodes side by side
        print(f"{episodes} episodes: {peak_megabytes(f'{run} --episodes {episodes}'):.0f} MiB")
    for width in (100, 1024):
        print(f"state_width {width}: {peak_megabytes(f'{TREE} --set state_width={width}'):.0f} MiB")
    for count in (10**5, 10**6, 10**7):
        run = f"run --problem lander --solver policy --episodes 1 --set filter_particles={count}"
        print(f"a filter of {count}: {peak_megabytes(run):.0f} MiB")


def copied_model(folder: Path) -> None:
    copy = shutil.copy(ROOT / "problems/lander.cl", folder)
    run = "run --device opencl --queries 4096 --episodes 16 --problem"
    pairs = [(vpw(f"{run} lander"), vpw(f"{run} {copy}")) for _ in range(7)]
    same = all(builtin["returns"] == other["returns"] for builtin, other in pairs)
    ratio = statistics.median(
        other["plan_seconds"] / builtin["plan_seconds"] for builtin, other in pairs
    )
    verdict = "the same" if same else "DIFFERENT"
    print(f"a copy of the lander: {verdict} returns in {ratio:.2f} times the time")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        deadlines()
        calibration(Path(folder))
        memory()
        copied_model(Path(folder))


if __name__ == "__main__":
    main()
