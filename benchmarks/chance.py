"""Holds the default solver to the best return that a bound on the risk allows, on models/cliff.cl.

Beside the count of violations is their exact chance, given the actions that were taken."""

import argparse
import math
from pathlib import Path
from statistics import NormalDist

import numpy as np
import vpw

MODEL = Path(__file__).parent / "models/cliff.cl"
NORMAL, EDGE = NormalDist(), 5
VARIANTS: dict[str, dict[str, float]] = {
    "one slippery step": {"steps": 1, "slip": 1, "edge_sigma": 0},
    "one step, hidden edge": {"steps": 1, "slip": 0, "edge_sigma": 1},
    "ten slippery steps": {"steps": 10, "slip": 0.5, "edge_sigma": 0},
    "ten steps, hidden edge": {"steps": 10, "slip": 0, "edge_sigma": 1},
}


def best_return(params: dict[str, float], bound: float) -> float:
    """Slips are independent and share the risk evenly. One edge serves every step."""
    steps, deviation = params["steps"], params["slip"] + params["edge_sigma"]
    share = 1 - (1 - bound) ** (1 / steps) if params["slip"] else bound
    return steps * (EDGE + deviation * NORMAL.inv_cdf(share))


def exact_risk(params: dict[str, float], aims: list[float]) -> float:
    if params["slip"]:
        return 1 - math.prod(NORMAL.cdf((EDGE - aim) / params["slip"]) for aim in aims)
    return NORMAL.cdf((max(aims) - EDGE) / params["edge_sigma"])


def measure(params: dict[str, float], bound: float, episodes: int, seconds: float) -> str:
    problem, steps = vpw.Problem(MODEL), int(params["steps"])
    problem.change(**params)
    planner = vpw.Planner(problem, risk_bound=bound, time=seconds, progress=False)
    world, belief = vpw.World(problem), vpw.Belief(problem, steps_left=steps)
    returns, risks, violations = [], [], 0
    for run in range(episodes):
        world.reset(run)
        belief.reset(run)
        aims, fell = [], False
        for step in range(steps):
            aims.append(float(planner.plan(belief).action[0]))
            observation = world.step(aims[-1]).observation
            fell |= world.unsafe
            if step + 1 < steps:
                belief.update(aims[-1], observation)
        returns.append(sum(aims))
        risks.append(exact_risk(params, aims))
        violations += fell
    share = np.mean(returns) / best_return(params, bound)
    return f"{violations} of {episodes} | {np.mean(risks):.3%} | {share:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", default="", help="part of a variant's name")
    parser.add_argument("--decisions", type=int, default=1000, help="for each row")
    parser.add_argument("--time", type=float, default=0.05)
    arguments = parser.parse_args()
    print("| problem | bound | violations | exact chance | return, of the best |\n|" + " --- |" * 5)
    for name, params in VARIANTS.items():
        for bound in (0.1, 0.01, 0.001) if arguments.only in name else ():
            episodes = arguments.decisions // int(params["steps"])
            print(
                f"| {name} | {bound:.1%} | {measure(params, bound, episodes, arguments.time)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
