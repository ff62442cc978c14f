#!/usr/bin/python3
"""Draws vpw's results: study files, traces and benchmarks."""

import argparse
import csv
import io
import itertools
import json
import math
import operator
import os
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

try:
    import matplotlib
except ImportError:
    sys.exit("vpw-plot needs matplotlib (Debian: apt install python3-matplotlib)")
matplotlib.use("Agg")
import matplotlib.pyplot as plt

FORMAT = 1
Record = dict[str, Any]
Plane = tuple[int, int]  # two of the state's coordinates


class BadInput(Exception):
    """The file cannot be drawn as asked."""


# ---- Reading ----


def require_format(records: list[Record]) -> list[Record]:
    if not records:
        raise BadInput("it has no results yet")
    if any(int(record["format"]) > FORMAT for record in records):
        raise BadInput("it was written by a newer vpw; upgrade")
    return records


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


def group(records: Iterable[Record], key: Callable[[Record], Any]) -> dict[Any, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups


def plain(text: str) -> str:
    """Keeps matplotlib from reading a user's name as mathematics."""
    return text.replace("$", r"\$")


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


def panels(count: int, columns: int, size: tuple[float, float], **sharing: Any) -> tuple[Any, Any]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure, grid = plt.subplots(
        rows,
        columns,
        figsize=(size[0] * columns, size[1] * rows),
        squeeze=False,
        layout="constrained",
        **sharing,
    )
    axes = list(grid.flat)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


# ---- Studies ----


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


# ---- Traces ----


def states_of(steps: list[Record]) -> list[list[float]]:
    return [*(step["state"] for step in steps), steps[-1]["next_state"]]


def draw_path(axis: Any, steps: list[Record], plane: Plane, label: str, **style: Any) -> None:
    """Draws two of the state's coordinates as a path, from a ring to a cross."""
    xs, ys = ([state[index] for state in states_of(steps)] for index in plane)
    axis.plot(xs, ys, ".-", label=label, **style)
    axis.plot(xs[0], ys[0], "o", fillstyle="none", markersize=10, color=style["color"])
    axis.plot(xs[-1], ys[-1], "X", markersize=10, color=style["color"], label=f"{label}, end")


def draw_cloud(axis: Any, steps: list[Record], plane: Plane) -> None:
    points = [
        (p[plane[0]], p[plane[1]], s["step"]) for s in steps for p in s["belief"]["particles"]
    ]
    if points:
        xs, ys, times = zip(*points, strict=True)
        cloud = axis.scatter(xs, ys, c=times, s=7, alpha=0.6, linewidths=0, cmap="viridis")
        axis.figure.colorbar(cloud, label="belief particles, by step", shrink=0.8)


def draw_lander(steps: list[Record]) -> Any:
    params = steps[0]["params"]
    figure, (axis,) = panels(1, 1, (5.6, 7.5))
    axis.axhspan(params["ground"] - 4, params["ground"], color="tan", label="ground")
    draw_cloud(axis, steps, (0, 1))
    draw_path(axis, steps, (0, 1), "lander", color="black")
    for step in steps:
        x, y, tilt = step["state"][:3]
        flame = 3 * step["action"][1] / max(params["max_thrust"], 1e-9)
        ends = [x, x + flame * math.sin(tilt)], [y, y - flame * math.cos(tilt)]
        axis.plot(*ends, color="orangered", linewidth=3, label="_" if step["step"] else "thrust")
    axis.set(xlim=(-params["max_x"], params["max_x"]), aspect="equal", xlabel="x", ylabel="y")
    axis.legend()
    return figure


def draw_tag(steps: list[Record]) -> Any:
    params = steps[0]["params"]
    figure, (axis,) = panels(1, 1, (7, 6))
    reach = params["barrier_near"], params["barrier_far"]
    for index, (x, y) in enumerate([(1, 0), (0, 1), (-1, 0), (0, -1)]):
        ends = [x * r for r in reach], [y * r for r in reach]
        axis.plot(*ends, color="grey", linewidth=4, label="_" if index else "barriers")
    draw_cloud(axis, steps, (2, 3))
    draw_path(axis, steps, (2, 3), "target", color="crimson")
    draw_path(axis, steps, (0, 1), "agent", color="black")
    looks = [step["next_state"][:2] for step in steps if step["action"][1]]
    if looks:
        axis.plot(*zip(*looks, strict=True), "*", color="darkorange", markersize=12, label="looks")
    axis.set(aspect="equal", xlabel="x", ylabel="y")
    axis.legend()
    return figure


def draw_map(steps: list[Record]) -> Any:
    """The path and the belief on the model's own map, which is the same way up as its file."""
    chart, names = steps[0]["map"], steps[0]["state_names"]
    plane = chart["across"], chart["down"]
    figure, (axis,) = panels(1, 1, (8, 7))
    levels = [[int(digit, 16) for digit in row] for row in chart["rows"]]
    size = chart["pixel_size"]
    extent = -size / 2, (len(levels[0]) - 0.5) * size, (len(levels) - 0.5) * size, -size / 2
    axis.imshow(levels, cmap="gray", vmin=-5, vmax=15, extent=extent)
    draw_cloud(axis, steps, plane)
    draw_path(axis, steps, plane, "true path", color="crimson", linewidth=1, markersize=3)
    axis.set(xlabel=names[plane[0]], ylabel=names[plane[1]])
    axis.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncol=3)
    return figure


def nearest_turn(reference: float, angle: float) -> float:
    return reference + math.remainder(angle - reference, math.tau)


def draw_against_time(steps: list[Record]) -> Any:
    names = steps[0]["state_names"]
    figure, axes = panels(len(names), 3, (4.6, 3.4), sharex=True)
    times = range(len(steps))
    for index, (axis, name) in enumerate(zip(axes, names, strict=True)):
        means, deviations = ([s["belief"][key][index] for s in steps] for key in ("mean", "std"))
        truths = [state[index] for state in states_of(steps)]
        if "state_kinds" in steps[0] and steps[0]["state_kinds"][index] == "angle":
            truths = list(itertools.accumulate(truths, nearest_turn))
            means = [nearest_turn(truth, mean) for truth, mean in zip(truths, means, strict=False)]
        low, high = (
            [m + side * d for m, d in zip(means, deviations, strict=True)] for side in (-2, 2)
        )
        axis.fill_between(times, low, high, alpha=0.25, label="belief ± 2 deviations")
        axis.plot(times, means)
        axis.plot(truths, "k.-", label="true state")
        axis.plot(len(steps), truths[-1], "kX", markersize=10, label="end")
        axis.set(xlabel="step", ylabel=name)
    axes[0].legend()
    return figure


def describe_return(steps: list[Record]) -> str:
    """A trace of version 0.1.0 has its discount only if that is the parameter gamma."""
    discount = steps[0].get("discount", steps[0]["params"].get("gamma"))
    total = sum((1 if discount is None else discount) ** s["step"] * s["reward"] for s in steps)
    return f"{'sum of rewards' if discount is None else 'return'} {total:.2f}"


def draw_trace(arguments: argparse.Namespace) -> Any:
    """one episode of a trace"""
    with arguments.file.open(encoding="utf-8") as file:
        lines = require_format([json.loads(line) for line in file if line.strip()])
    episodes = group(lines, operator.itemgetter("episode"))
    number = next(iter(episodes)) if arguments.episode is None else arguments.episode
    if number not in episodes:
        raise BadInput(f"its episodes go from {min(episodes)} to {max(episodes)}")
    steps = episodes[number]
    problem = steps[0]["problem"]
    scene = {"lander": draw_lander, "vdp-tag": draw_tag}.get(problem, draw_against_time)
    if "map" in lines[0]:  # which a trace holds once
        steps[0]["map"], scene = lines[0]["map"], draw_map
    figure = (draw_against_time if arguments.states else scene)(steps)
    title = f"{plain(problem)}, {steps[0]['solver']}, episode {number}"
    figure.suptitle(f"{title}\n{len(steps)} steps, {describe_return(steps)}")
    return figure


# ---- Benchmarks ----


def draw_bench(arguments: argparse.Namespace) -> Any:
    """throughput against size, from vpw bench --output"""
    (report,) = require_format([json.loads(arguments.file.read_text(encoding="utf-8"))])
    plots = group(report["rows"], lambda row: (row["problem"], row["task"]))
    figure, axes = panels(len(plots), len({task for _, task in plots}), (3.1, 2.7))
    for axis, ((problem, task), rows) in zip(axes, plots.items(), strict=True):
        sizes = [row["size"] for row in rows]
        for name in rows[0]["back_ends"]:
            timings = [row["back_ends"][name] for row in rows]
            style = "--" if name == "auto" else "o-"
            rates = [timing["per_second"] for timing in timings]
            (line,) = axis.loglog(sizes, rates, style, markersize=3, label=name)
            low, high = (
                [t["per_second"] * t["seconds"] / t[end] for t in timings]
                for end in ("slowest", "fastest")
            )
            axis.fill_between(sizes, low, high, alpha=0.15, color=line.get_color(), linewidth=0)
        size = {"vowss": "state width", "tree": "queries"}.get(task, "particles")
        axis.set(
            title=f"{plain(problem)}: {task}", xlabel=size, ylabel=f"{rows[0]['unit']} a second"
        )
        axis.xaxis.set_minor_formatter(matplotlib.ticker.NullFormatter())
        axis.grid(alpha=0.3)
    axes[-1].legend(fontsize=8)
    figure.suptitle(next(iter(report["devices"].values()))["name"])
    return figure


PICTURES = {
    "scatter": draw_scatter,
    "widths": draw_widths,
    "returns": draw_returns,
    "trace": draw_trace,
    "bench": draw_bench,
}


def save(figure: Any, output: Path) -> None:
    """Replaces an old picture only once the new one is whole."""
    picture = io.BytesIO()
    figure.savefig(picture, dpi=110, format=output.suffix[1:] or "png")
    if output.exists() and not output.is_file():
        output.write_bytes(picture.getvalue())
        return
    target = output.resolve()
    draft = target.with_name(f"{target.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(picture.getvalue())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def refuse_other_files(output: Path, source: Path) -> None:
    if not output.is_file():
        return
    if output.samefile(source):
        raise BadInput(f"{output} is the input; name another file with --output")
    contents = output.read_bytes()
    is_picture = contents.startswith((b"\x89PNG", b"%PDF", b"%!PS", b"<?xml"))
    if contents and not (is_picture and b"matplotlib.org" in contents):  # as it signs them
        raise BadInput(f"{output} is not a picture of ours; name another file, or delete this one")


def numbers(text: str) -> list[float]:
    return [float(part) for part in text.split(",")]


def main() -> None:
    kinds = "\n".join(f"  {name:9}{draw.__doc__}" for name, draw in PICTURES.items())
    parser = argparse.ArgumentParser(
        prog="vpw-plot",
        description=f"{__doc__}\n\n{kinds}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("picture", choices=PICTURES)
    parser.add_argument("file", type=Path)
    parser.add_argument("-o", "--output", type=Path, help="by default, the file's name with .png")
    parser.add_argument("--target", type=numbers, help="the best action, such as --target=6,-6")
    parser.add_argument("--episode", type=int, help="by default, the first")
    parser.add_argument("--states", action="store_true", help="draw any trace against time")
    arguments = parser.parse_args()
    output = arguments.output or arguments.file.with_suffix(".png")

    try:
        refuse_other_files(output, arguments.file)
        save(PICTURES[arguments.picture](arguments), output)
    except (BadInput, OSError, ValueError) as error:
        parser.exit(2, f"vpw-plot: cannot draw {arguments.file}: {error}\n")
    except (KeyError, IndexError, TypeError) as error:
        parser.exit(2, f"vpw-plot: {arguments.file} is not a file for this picture: no {error}\n")
    print(output)


if __name__ == "__main__":
    main()
