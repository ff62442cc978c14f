"""Pictures of a study's results."""

import argparse
import csv
import math
import operator
import statistics
from collections import defaultdict
from pathlib import Path
from typing import Any

from .figures import panels, plain
from .records import BadInput, Record, group, require_format


def read_study(path: Path, mode: str) -> list[Record]:
    """The rows of one mode, with each parameter and option under "settings"."""
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as file:
        whole_rows = [row for row in csv.DictReader(file) if row["options"]]
    rows = [row for row in require_format(whole_rows) if row["mode"] == mode]
    if not rows:
        raise BadInput(f"this picture needs rows from a study with mode = {mode}")
    for row in rows:
        pairs = f"{row['params']} {row['options']}".split()
        row["settings"] = dict(pair.split("=", 1) for pair in pairs)
    if len({row["version"] for row in rows}) > 1:  # so that no series has rows of two
        for row in rows:
            row["solver"] += f" {plain(row['version'])}"
    return rows


def mean_and_error(values: list[float]) -> tuple[float, float]:
    error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0
    return statistics.fmean(values), error


def action_of(row: Record) -> list[float]:
    return [float(value) for value in row["action"].split()]


def series_of(rows: list[Record]) -> dict[str, list[Record]]:
    """Groups rows that differ only in budget, and names each group by what sets it apart."""
    series = defaultdict(list)
    families = group(rows, lambda row: (row["solver"], row["preset"], row["grid"]))
    for (solver, preset, grid), members in families.items():
        name = f"{solver} ({preset})" if preset else solver
        name += (
            f" [{plain(grid)}]" if sum(key[:2] == (solver, preset) for key in families) > 1 else ""
        )
        varied = [
            key
            for key in members[0]["settings"]
            if key not in ("time", "queries") and len({r["settings"].get(key) for r in members}) > 1
        ]
        for row in members:
            label = ", ".join([name, *(f"{key}={row['settings'].get(key)}" for key in varied)])
            series[label].append(row)
    return series


def draw_scatter(arguments: argparse.Namespace) -> Any:
    """first actions, a panel for each solver and setting"""
    series = series_of(read_study(arguments.file, "plan"))
    figure, axes = panels(len(series), 4, (3.6, 3.7), sharex=True, sharey=True)
    for axis, (label, rows) in zip(axes, series.items(), strict=True):
        actions = [action_of(row) for row in rows]
        second = [action[1] if len(action) > 1 else run for run, action in enumerate(actions)]
        axis.scatter([action[0] for action in actions], second, s=7, alpha=0.4, linewidths=0)
        title = label.replace(", ", "\n", 1)
        if arguments.target:
            mean, error = mean_and_error([math.dist(a, arguments.target) for a in actions])
            title += f"\ndistance {mean:.3f} ± {error:.3f}"
            axis.plot(*[*arguments.target, 0][:2], "r+", markersize=12)
        axis.set_title(title, fontsize=10)
        axis.set(xlabel="action[0]", ylabel="action[1]" if len(actions[0]) > 1 else "run")
    return figure


def draw_widths(arguments: argparse.Namespace) -> Any:
    """distance of the first action from --target, by state and action width"""
    if not arguments.target:
        raise BadInput("give the action to measure from, such as --target=6,-6")
    cells = group(
        read_study(arguments.file, "plan"),
        lambda row: (int(row["settings"]["state_width"]), int(row["settings"]["action_width"])),
    )
    if any(len({row["cell"] for row in rows}) > 1 for rows in cells.values()):
        raise BadInput("its cells differ in more than their widths, such as in vpw's version")
    states, actions = (sorted({key[side] for key in cells}) for side in (0, 1))
    results = {
        key: mean_and_error([math.dist(action_of(row), arguments.target) for row in rows])
        for key, rows in cells.items()
    }
    figure, (axis,) = panels(1, 1, (6.5, 4.8))
    means = [[results.get((s, a), (math.nan,))[0] for a in actions] for s in states]
    image = axis.imshow(means, cmap="YlOrRd", origin="lower", aspect="auto")
    for (state, action), (mean, error) in results.items():
        axis.text(
            actions.index(action),
            states.index(state),
            f"{mean:.3f}\n± {error:.3f}",
            ha="center",
            va="center",
            color="white" if image.norm(mean) > 0.65 else "black",
        )
    axis.set_xticks(range(len(actions)), actions)
    axis.set_yticks(range(len(states)), states)
    axis.set(xlabel="action width", ylabel="state width")
    figure.colorbar(image, label="mean distance from the target")
    return figure


def draw_returns(arguments: argparse.Namespace) -> Any:
    """mean return against the budget, with ribbons of one standard error"""
    problems = group(
        read_study(arguments.file, "run"),
        lambda row: (row["problem"], "time" if row["time"] else "queries"),
    )
    figure, axes = panels(len(problems), 2, (5.8, 4.2))
    for axis, ((problem, budget), rows) in zip(axes, problems.items(), strict=True):
        for label, members in series_of(rows).items():
            points = sorted(
                (float(spent or "nan"), *mean_and_error([float(row["return"]) for row in runs]))
                for spent, runs in group(members, operator.itemgetter(budget)).items()
            )
            spent, means, errors = zip(*points, strict=True)
            if math.isnan(spent[0]):  # a solver that takes no budget
                axis.axhline(means[0], linestyle="--", color="grey", label=label)
                continue
            (line,) = axis.plot(spent, means, "o-", markersize=4, label=label)
            low, high = ([m + side * e for _, m, e in points] for side in (-1, 1))
            axis.fill_between(spent, low, high, alpha=0.2, color=line.get_color(), linewidth=0)
            if len(points) == 1:
                axis.errorbar(spent, means, errors, color=line.get_color(), capsize=4)
        unit = "seconds" if budget == "time" else "queries"
        axis.set(
            xscale="log", xlabel=f"{unit} a decision", ylabel="mean return", title=plain(problem)
        )
        axis.grid(alpha=0.3)
        axis.legend(fontsize=9)
    return figure
