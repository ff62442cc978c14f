"""Draws the picture in docs/results.md from the results of defaults.ini and baselines.ini."""

import argparse
import csv
import statistics
from collections import defaultdict
from pathlib import Path
from typing import Any

import matplotlib

matplotlib.use("Agg")
import matplotlib.pyplot as plt

# VOMCPOW in Lim, Tomlin and Sunberg (2021), read from their figures.
SECONDS = [0.01, 0.018, 0.032, 0.056, 0.1, 0.18, 0.32, 0.56, 1]
PUBLISHED = {
    "lander": [-10.8, 20.0, 35.8, 44.5, 48.9, 53.3, 59.6, 60.9, 63.7],
    "vdp-tag": [13.3, 16.1, 16.1, 21.6, 24.9, 27.9, 30.8, 31.4, 33.2],
}


def draw_points(axis: Any, results: Path, problem: str, style: str, label: str) -> None:
    returns = defaultdict(list)
    with results.open(newline="") as file:
        rows = list(csv.DictReader(file))
    if len({row["version"] for row in rows}) > 1:
        raise SystemExit(f"{results} has rows from several versions of vpw; run its study afresh")
    for row in rows:
        if row["problem"] == problem:
            returns[float(row["time"])].append(float(row["return"]))
    means = [statistics.fmean(values) for values in returns.values()]
    errors = [statistics.stdev(values) / len(values) ** 0.5 for values in returns.values()]
    axis.errorbar(list(returns), means, errors, fmt=style, markersize=8, capsize=4, label=label)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("defaults", "baselines", "picture"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()

    figure, axes = plt.subplots(1, 2, figsize=(9.5, 3.3), layout="constrained")
    for axis, (problem, published) in zip(axes, PUBLISHED.items(), strict=True):
        axis.plot(SECONDS, published, ".-", color="grey", label="VOMCPOW as published (Julia)")
        draw_points(axis, arguments.baselines, problem, "s", "VOMCPOW in C, one thread here")
        draw_points(axis, arguments.defaults, problem, "o", "vpw's defaults, OpenCL on two cores")
        axis.set(xscale="log", xlabel="seconds a decision", ylabel="mean return", title=problem)
        axis.grid(alpha=0.3)
    axes[0].legend(loc="lower right", fontsize=9)
    figure.savefig(arguments.picture, dpi=100)


if __name__ == "__main__":
    main()
