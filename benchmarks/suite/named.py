"""The problems that have a name. docs/results.md gives the source of each reference."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import vpw

from .case import Case, Policy, open_model, planning, resting
from .linear import riccati
from .tabular import Tables, judged_by_tables

EXAMPLES = Path(__file__).parents[2] / "examples"
DOCKING, JUNCTION = (EXAMPLES / name / f"{name}.cl" for name in ("docking", "junction"))


def against(
    problem: vpw.Problem, reference: Policy | float, steps: int, episodes: int, **more: Any
) -> Case:
    trivial = [resting(problem)]
    if "model_policy" in problem.source:
        trivial.append(planning(problem, "policy"))
    return Case(problem, steps, episodes, reference, trivial, **more)


def classic_tiger() -> Case:
    anew, heard = np.full((2, 2), 0.5), np.array([[0.85, 0.15], [0.15, 0.85]])
    tables = Tables(
        start=anew[0],
        transition=np.stack([anew, anew, np.eye(2)]),
        sensor=np.stack([anew, anew, heard]),
        reward=np.array([[-100.0, 10], [10, -100], [-1, -1]]),
    )
    return judged_by_tables(vpw.Problem("classic-tiger"), tables)


def lqg_8(problem: vpw.Problem) -> Case:
    gains = riccati(np.eye(8), np.eye(8), 5)[0]
    return against(
        problem, lambda b: -gains[(b.steps_left or 1) - 1] @ b.mean[:8], 5, 20, ceiling=0
    )


def batch_reactor() -> Case:
    problem = open_model("batch-reactor")
    drift, push = (np.array(problem.params[name]).reshape(4, -1) for name in ("drift", "input"))
    gains = riccati(drift, push, 30)[0]

    def reference(belief: vpw.Belief) -> Any:
        return np.clip(-gains[(belief.steps_left or 1) - 1] @ belief.mean, -10, 10)

    return against(problem, reference, 30, 10, ceiling=0)


def mars() -> Case:
    """In the reference, each rover visits the rocks of its half that may be good, nearest first.
    It checks each on the spot, and samples it if it is good."""
    east, north, south, west, sample, check = range(6)
    problem = open_model("mars")
    rocks = np.stack([np.array(problem.params[name]) for name in ("rock_x", "rock_y")], axis=1)

    def move(rover: Any, good: Any) -> int:
        if good.max() < 0.4:
            return east
        rock = int(np.where(good < 0.4, np.inf, np.abs(rocks - rover).sum(axis=1)).argmin())
        dx, dy = rocks[rock] - rover.round()
        if dy or dx:
            return (north if dy > 0 else south) if dy else (east if dx > 0 else west)
        return sample if good[rock] > 0.9 else check + rock

    def reference(belief: vpw.Belief) -> Any:
        mean, upper = belief.mean, rocks[:, 1] >= 10
        return [move(mean[:2], mean[4:] * upper), move(mean[2:4], mean[4:] * ~upper)]

    return against(problem, reference, 90, 12, options={"time": 0.1})


CASES: dict[str, Callable[[], Case]] = {
    "mars": mars,
    "light-dark-10": lambda: against(vpw.Problem("light-dark-10"), 16.8, 50, 80),
    "rock-sample": lambda: against(vpw.Problem("rock-sample"), 21.39, 70, 40),
    "pushbox2d, value": lambda: against(open_model("pushbox2d", "policy"), 345, 50, 60),
    "pushbox2d, policy": lambda: against(open_model("pushbox2d", "value"), 345, 50, 60),
    "vdp-tag": lambda: against(vpw.Problem("vdp-tag"), 39.4, 100, 30),
    "light-dark": lambda: against(vpw.Problem("light-dark"), 61.2, 100, 60),
    "light-dark, no policy": lambda: against(open_model("light-dark-no-policy"), 61.2, 100, 60),
    "docking": lambda: against(vpw.Problem(DOCKING), 66.7, 40, 60),
    "junction": lambda: against(vpw.Problem(JUNCTION), -5.2, 60, 30, violation_cost=20),
    "lander": lambda: against(vpw.Problem("lander"), 79.9, 200, 20),
    "classic-tiger": classic_tiger,
    "lqg-8": lambda: lqg_8(vpw.Problem("lqg-8")),
    "lqg-8, no policy": lambda: lqg_8(open_model("lqg-8-no-policy")),
    "pendulum": lambda: against(open_model("pendulum"), -55.0, 80, 6),
    "slippery-corridor": lambda: against(open_model("slippery-corridor"), 32.2, 60, 40),
    "measure-or-guess": lambda: against(open_model("measure-or-guess"), 27.4, 20, 40),
    "batch-reactor": batch_reactor,
    "cart-pole": lambda: against(open_model("cart-pole"), -7.3, 40, 12),
    "dual-control": lambda: against(open_model("dual-control"), -22.4, 20, 30, ceiling=0),
}
