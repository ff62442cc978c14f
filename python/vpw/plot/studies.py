"""Pictures of a study's results."""

import argparse
import csv
import itertools
import math
import operator
import statistics
import textwrap
from collections import defaultdict
from pathlib import Path
from typing import Any

from .figures import panels, plain
from .names import action_names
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
        row["settings"] |= {key: row[key] for key in ("problem", "device", "seed")}
    if len({row["version"] for row in rows}) > 1:  # so that no series has rows of two
        for row in rows:
            row["solver"] += f" {plain(row['version'])}"
    return rows


def mean_and_error(values: list[float]) -> tuple[float, float]:
    error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0
    return statistics.fmean(values), error


def action_of(row: Record) -> list[float]:
    return [float(value) for value in row["action"].split()]


def series_of(rows: list[Record], along: str = "") -> dict[str, list[Record]]:
    """Groups the rows of cells that differ at most `along` a budget, and names each group by what
    sets it apart."""
    series = defaultdict(list)
    families = group(rows, lambda row: (row["solver"], row["preset"], row["grid"]))
    many_problems = len({row["problem"] for row in rows}) > 1
    for (solver, preset, grid), members in families.items():
        name = f"{solver} ({preset})" if preset else solver
        name += f" [{plain(grid)}]" * (sum(key[:2] == (solver, preset) for key in families) > 1)
        cells = [
            cell[0]["settings"] for cell in group(members, operator.itemgetter("cell")).values()
        ]
        varied = [
            key
            for key in dict.fromkeys(key for cell in cells for key in cell)
            if key != along and len({cell.get(key) for cell in cells}) > 1
        ]
        varied = ["problem", *varied] if many_problems and "problem" not in varied else varied
        for row in members:
            shown = (
                f"{key}={plain(row['settings'][key])}" for key in varied if key in row["settings"]
            )
            series[", ".join([name, *shown])].append(row)
    return dict(part for label, members in series.items() for part in _apart(label, members, along))


def _apart(label: str, rows: list[Record], along: str) -> list[tuple[str, list[Record]]]:
    """Cells may differ in what no column shows, such as the contents of a table."""
    cells = group(rows, operator.itemgetter("cell"))
    if len(cells) == len({row.get(along) for row in rows}):
        return [(label, rows)]
    return [(f"{label}, cell {cell}", members) for cell, members in cells.items()]


def draw_scatter(arguments: argparse.Namespace) -> Any:
    """first actions, a panel for each solver and setting"""
    series = series_of(read_study(arguments.file, "plan"))
    alike = len({rows[0]["problem"] for rows in series.values()}) == 1
    figure, axes = panels(len(series), 4, (3.6, 3.7), sharex=alike, sharey=alike)
    for axis, (label, rows) in zip(axes, series.items(), strict=True):
        actions = [action_of(row) for row in rows]
        second = [action[1] if len(action) > 1 else run for run, action in enumerate(actions)]
        axis.scatter([action[0] for action in actions], second, s=7, alpha=0.4, linewidths=0)
        title = "\n".join(textwrap.wrap(label, 40))
        if arguments.target:
            mean, error = mean_and_error([math.dist(a, arguments.target) for a in actions])
            title += f"\ndistance {mean:.3f} ± {error:.3f}"
            axis.plot(*[*arguments.target, 0][:2], "r+", markersize=12)
        axis.set_title(title, fontsize=10)
        names = [*action_names(rows[0]["problem"], len(actions[0])), "run"]
        axis.set(xlabel=names[0], ylabel=names[1])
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


def draw_baseline(axis: Any, label: str, rows: list[Record], style: str) -> None:
    mean, error = mean_and_error([float(row["return"]) for row in rows])
    axis.axhline(mean, linestyle=style, color="grey", label=label)
    axis.axhspan(mean - error, mean + error, color="grey", alpha=0.15, linewidth=0)


def draw_curve(axis: Any, label: str, rows: list[Record], budget: str) -> None:
    points = sorted(
        (float(spent), *mean_and_error([float(row["return"]) for row in runs]))
        for spent, runs in group(rows, operator.itemgetter(budget)).items()
    )
    spent, means, errors = zip(*points, strict=True)
    (line,) = axis.plot(spent, means, "o-", markersize=4, label=label)
    low, high = ([m + side * e for _, m, e in points] for side in (-1, 1))
    axis.fill_between(spent, low, high, alpha=0.2, color=line.get_color(), linewidth=0)
    if len(points) == 1:
        axis.errorbar(spent, means, errors, color=line.get_color(), capsize=4)


def budget_of(row: Record) -> str:
    """Empty for a solver that takes none."""
    is_policy = row["solver"].split()[0] == "policy"
    return "" if is_policy else "time" if row["time"] else "queries" if row["queries"] else ""


def draw_returns(arguments: argparse.Namespace) -> Any:
    """mean return against the budget, with ribbons of one standard error"""
    parts = group(read_study(arguments.file, "run"), lambda row: (row["problem"], budget_of(row)))
    budgeted = {problem for problem, budget in parts if budget}
    shown = [(problem, budget) for problem, budget in parts if budget or problem not in budgeted]
    figure, axes = panels(len(shown), 2, (5.8, 4.2))
    for axis, (problem, budget) in zip(axes, shown, strict=True):
        for label, rows in series_of(parts[problem, budget] if budget else [], budget).items():
            draw_curve(axis, label, rows, budget)
        baselines = series_of(parts.get((problem, ""), [])).items()
        for (label, rows), style in zip(baselines, itertools.cycle(("--", ":", "-."))):
            draw_baseline(axis, label, rows, style)
        if budget:
            axis.set(xscale="log", xlabel=f"{'seconds' if budget == 'time' else budget} a decision")
        axis.set(ylabel="mean return", title=plain(problem))
        axis.grid(alpha=0.3)
        axis.legend(fontsize=9)
    return figure
