"""Runs the studies of the paper's four result figures, and draws them. It resumes if stopped."""

import argparse
import shlex
import subprocess
import sys
from pathlib import Path

from runner import COMMAND, vpw

ROOT = Path(__file__).resolve().parents[1]

# The study, its picture, and the flags that make it quick.
FIGURES = [
    ("lqg-actions", "scatter", "--runs 100"),
    ("lqg-widths", "widths", "--runs 100"),
    ("vdp-tag", "returns", "--runs 40 --time '0.001|0.003|0.01'"),
    ("lander", "returns", "--runs 20 --time '0.001|0.003|0.01'"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("size", nargs="?", choices=["full", "quick"], default="full")
    arguments = parser.parse_args()
    folder = arguments.folder / arguments.size
    folder.mkdir(parents=True, exist_ok=True)

    for name, picture, quick in FIGURES:
        study, results = ROOT / f"benchmarks/paper/{name}.ini", folder / f"{name}.csv"
        flags = quick if arguments.size == "quick" else ""
        vpw(f"{shlex.join(['study', str(study), '--output', str(results)])} {flags}")
        plot = [sys.executable, f"{COMMAND}-plot", picture, str(results)]
        subprocess.run([*plot, "--target=6,-6"], check=True)


if __name__ == "__main__":
    main()
