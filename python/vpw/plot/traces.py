"""Pictures of an episode."""

import argparse
import itertools
import json
import math
import operator
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .figures import grid_of_axes, new_figure, plain
from .records import BadInput, Record, group, require_format

Plane = tuple[int, int]  # two of the state's coordinates
PLAN: dict[str, Any] = {"color": "darkorange", "linewidth": 1, "alpha": 0.8}


def states_of(steps: list[Record]) -> list[list[float]]:
    return [*(step["state"] for step in steps), steps[-1]["next_state"]]


def draw_path(
    axis: Any, steps: list[Record], plane: Plane, label: str, with_plans: bool = True, **style: Any
) -> None:
    """Draws two of the state's coordinates as a path, from a ring to a cross."""
    xs, ys = ([state[index] for state in states_of(steps)] for index in plane)
    if with_plans:
        draw_planned_paths(axis, steps, plane)
    axis.plot(xs, ys, ".-", label=label, **style)
    axis.plot(xs[0], ys[0], "o", fillstyle="none", markersize=10, color=style["color"])
    axis.plot(xs[-1], ys[-1], "X", markersize=10, color=style["color"], label=f"{label}, end")


def plans_of(steps: list[Record]) -> list[Record]:
    """About eight of the steps that have a trajectory, since more would hide each other."""
    planned = [step for step in steps if "trajectory" in step]
    return planned[:: math.ceil(len(planned) / 8) or 1]


def planned(step: Record, index: int, key: str = "mean") -> list[float]:
    """A coordinate along a step's trajectory, from the belief that it started at."""
    return [part[key][index] for part in (step["belief"], *step["trajectory"])]


def draw_planned_paths(axis: Any, steps: list[Record], plane: Plane) -> None:
    for nth, step in enumerate(plans_of(steps)):
        axis.plot(*(planned(step, index) for index in plane), label="_" if nth else "plans", **PLAN)


def draw_planned_values(
    axis: Any, steps: list[Record], index: int, truths: list[float] | None = None
) -> None:
    """With `truths`, the coordinate is an angle, and each plan starts at the truth's turn."""
    for nth, step in enumerate(plans_of(steps)):
        means, deviations = planned(step, index), planned(step, index, "std")
        if truths:
            means = list(itertools.accumulate([truths[step["step"]], *means], nearest_turn))[1:]
        times = range(step["step"], step["step"] + len(means))
        axis.plot(times, means, label="_" if nth else "plans ± 2 deviations", **PLAN)
        axis.fill_between(
            times, *band(means, deviations), color=PLAN["color"], alpha=0.08, linewidth=0
        )


def band(means: list[float], deviations: list[float]) -> list[list[float]]:
    return [[m + side * d for m, d in zip(means, deviations, strict=True)] for side in (-2, 2)]


def draw_cloud(axis: Any, steps: list[Record], plane: Plane) -> None:
    points = [
        (p[plane[0]], p[plane[1]], s["step"]) for s in steps for p in s["belief"]["particles"]
    ]
    if points:
        xs, ys, times = zip(*points, strict=True)
        cloud = axis.scatter(xs, ys, c=times, s=7, alpha=0.6, linewidths=0, cmap="viridis")
        axis.figure.colorbar(cloud, ax=axis, label="belief particles, by step", shrink=0.8)


def draw_decisions(axes: Any, steps: list[Record]) -> None:
    """Each coordinate of the action, and then the reward."""
    times = range(len(steps) + 1)
    for index, name in enumerate(steps[0]["action_names"]):
        axes[index].stairs(
            [step["action"][index] for step in steps], times, baseline=None, linewidth=1.5
        )
        axes[index].set(xlabel="step", ylabel=name)
        named = {
            s["action"][index]: s["choices"][name] for s in steps if name in s.get("choices", ())
        }
        if named:
            axes[index].set_yticks(list(named), list(named.values()))
    axes[-1].plot([step["reward"] for step in steps], ".-", color="seagreen")
    axes[-1].set(xlabel="step", ylabel="reward")


def panels_over_decisions(
    steps: list[Record], count: int, columns: int, size: tuple[float, float], **sharing: Any
) -> tuple[Any, Any]:
    """Empty panels, with the actions and the reward drawn below them."""
    width, below = size[0] * min(count, columns), len(steps[0]["action_names"]) + 1
    across = math.ceil(below / math.ceil(below / max(2, width // 2.6)))
    heights = size[1] * math.ceil(count / columns), 1.7 * math.ceil(below / across)
    figure = new_figure(width, sum(heights))
    upper, lower = figure.subfigures(2, 1, height_ratios=heights)
    axes = grid_of_axes(upper, count, columns, **sharing)
    draw_decisions(grid_of_axes(lower, below, across, sharex=True), steps)
    return figure, axes


def draw_lander(steps: list[Record]) -> Any:
    params = steps[0]["params"]
    figure, (axis,) = panels_over_decisions(steps, 1, 1, (5.6, 7.5))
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
    figure, (axis,) = panels_over_decisions(steps, 1, 1, (7, 6))
    reach = params["barrier_near"], params["barrier_far"]
    for index, (x, y) in enumerate([(1, 0), (0, 1), (-1, 0), (0, -1)]):
        ends = [x * r for r in reach], [y * r for r in reach]
        axis.plot(*ends, color="grey", linewidth=4, label="_" if index else "barriers")
    draw_cloud(axis, steps, (2, 3))
    draw_path(axis, steps, (2, 3), "target", with_plans=False, color="crimson")
    draw_path(axis, steps, (0, 1), "agent", color="black")
    looks = [step["next_state"][:2] for step in steps if step["action"][1]]
    if looks:
        axis.plot(*zip(*looks, strict=True), "*", color="darkorange", markersize=12, label="looks")
    axis.set(aspect="equal", xlabel="x", ylabel="y")
    axis.legend()
    return figure


def draw_junction(steps: list[Record]) -> Any:
    """The car's progress, against the steps at which each other car blocks its way."""
    lane, reach, states = steps[0]["params"]["lane"], 3.15, states_of(steps)
    figure, (progress, speed) = panels_over_decisions(steps, 2, 2, (6, 4.6), sharex=True)
    for name, side, colour in ("west", -1, "steelblue"), ("east", 1, "crimson"):
        place, yields = (
            steps[0]["state_names"].index(f"{name}_{key}") for key in ("place", "yields")
        )
        blocks = [abs(state[0] + side * state[place]) < reach for state in states]
        label = f"the car from the {name}{', which gives way' * states[0][yields]}"
        progress.fill_between(
            range(len(states)),
            side * lane - reach,
            side * lane + reach,
            where=blocks,
            step="mid",
            color=colour,
            alpha=0.5,
            label=label,
        )
    for axis, index, name in (progress, 1, "metres north of the junction"), (speed, 3, "speed"):
        draw_planned_values(axis, steps, index)
        axis.plot([state[index] for state in states], "k.-", label="the car")
        axis.set(xlabel="step", ylabel=name)
    progress.legend()
    return figure


def draw_map(steps: list[Record]) -> Any:
    """The path and the belief on the model's own map, which is the same way up as its file."""
    chart, names = steps[0]["map"], steps[0]["state_names"]
    plane = chart["across"], chart["down"]
    figure, (axis,) = panels_over_decisions(steps, 1, 1, (8, 7))
    levels = [[int(digit, 16) for digit in row] for row in chart["rows"]]
    size = chart["pixel_size"]
    extent = -size / 2, (len(levels[0]) - 0.5) * size, (len(levels) - 0.5) * size, -size / 2
    if "top_left" in chart:  # in a frame of ROS's, whose y points up
        left, top = chart["top_left"]
        extent = left, left + len(levels[0]) * size, top - len(levels) * size, top
    axis.imshow(levels, cmap="gray", vmin=-5, vmax=15, extent=extent, interpolation="nearest")
    draw_cloud(axis, steps, plane)
    draw_path(axis, steps, plane, "true path", color="crimson", linewidth=1, markersize=3)
    axis.set(xlabel=names[plane[0]], ylabel=names[plane[1]])
    axis.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncol=3)
    return figure


def nearest_turn(reference: float, angle: float) -> float:
    return reference + math.remainder(angle - reference, math.tau)


def draw_against_time(steps: list[Record]) -> Any:
    names = steps[0]["state_names"]
    figure, axes = panels_over_decisions(steps, len(names), 3, (4.6, 3.4), sharex=True)
    times = range(len(steps))
    for index, (axis, name) in enumerate(zip(axes, names, strict=True)):
        means, deviations = ([s["belief"][key][index] for s in steps] for key in ("mean", "std"))
        truths = [state[index] for state in states_of(steps)]
        wraps = "state_kinds" in steps[0] and steps[0]["state_kinds"][index] == "angle"
        if wraps:
            truths = list(itertools.accumulate(truths, nearest_turn))
            means = [nearest_turn(truth, mean) for truth, mean in zip(truths, means, strict=False)]
        draw_planned_values(axis, steps, index, truths if wraps else None)
        axis.fill_between(
            times, *band(means, deviations), alpha=0.25, label="belief ± 2 deviations"
        )
        axis.plot(times, means)
        axis.plot(truths, "k.-", label="true state")
        axis.plot(len(steps), truths[-1], "kX", markersize=10, label="end")
        axis.set(xlabel="step", ylabel=name)
    axes[0].legend()
    return figure


SCENES = {
    "lander": (draw_lander, {"ground", "max_thrust", "max_x"}),
    "vdp-tag": (draw_tag, {"barrier_near", "barrier_far"}),
    "junction": (draw_junction, {"lane", "steering_rate", "yielding"}),
}


def scene_for(step: Record) -> Callable[[list[Record]], Any]:
    """A user's own model may have a built-in's name, and none of its parameters."""
    if "map" in step:
        return draw_map
    scene, params = SCENES.get(step["problem"], (draw_against_time, set()))
    return scene if params <= step["params"].keys() else draw_against_time


def describe_return(steps: list[Record]) -> str:
    """A trace of version 0.1.0 has its discount only if that is the parameter gamma."""
    discount = steps[0].get("discount", steps[0]["params"].get("gamma"))
    total = sum((1 if discount is None else discount) ** s["step"] * s["reward"] for s in steps)
    return f"{'sum of rewards' if discount is None else 'return'} {total:.2f}"


def read_trace(path: Path) -> list[Record]:
    """Leaves out a last line that was cut short. Each episode gets the map, which is there once."""
    texts = [line for line in path.read_bytes().splitlines(keepends=True) if line.strip()]
    lines = list(map(json.loads, texts[:-1]))
    try:
        lines += map(json.loads, texts[-1:])
    except ValueError:
        if not lines:
            raise
        print(f"vpw-plot: the last line of {path} is cut short, and was left out", file=sys.stderr)
    for line in require_format(lines):
        if line["step"] == 0 and "map" in lines[0]:
            line["map"] = lines[0]["map"]
    return lines


def draw_episode(steps: list[Record], *, states: bool) -> Any:
    figure = (draw_against_time if states else scene_for(steps[0]))(steps)
    for axis in figure.axes:
        if axis.get_xlabel() == "step":
            axis.locator_params("x", integer=True)
    title = f"{plain(steps[0]['problem'])}, {steps[0]['solver']}, episode {steps[0]['episode']}"
    figure.suptitle(f"{title}\n{len(steps)} steps, {describe_return(steps)}")
    return figure


def draw_trace(arguments: argparse.Namespace) -> Any:
    """one episode of a trace"""
    episodes = group(read_trace(arguments.file), operator.itemgetter("episode"))
    number = next(iter(episodes)) if arguments.episode is None else arguments.episode
    if number not in episodes:
        raise BadInput(f"its episodes go from {min(episodes)} to {max(episodes)}")
    return draw_episode(episodes[number], states=arguments.states)
