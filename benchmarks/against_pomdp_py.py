"""Compares vpw's defaults with pomdp-py at its best, on the classic tiger and RockSample(7,8).

It needs `pip install pomdp-py` beside vpw's package. Both play in pomdp-py's simulator, with one
core for each decision. pomdp-py's settings are chosen by sequential halving, on other episodes.
A step scores its expected reward under the exact belief, which has the same mean as the real
reward and far less noise.
"""

import argparse
import itertools
import multiprocessing
import os
import random
import statistics
import time
from functools import partial
from typing import Any

import vpw
from peers import with_pomdp_py as peer

DEPTHS = {"classic-tiger": (1, 2, 3, 5), "rock-sample": (10, 20, 40)}
EXPLORATIONS = {"classic-tiger": (10, 30, 100), "rock-sample": (0.3, 1, 3, 10, 30)}


class OurAgent:
    def __init__(self, name: str, task: peer.Task, seconds: float, seed: int) -> None:
        problem = vpw.Problem(name)
        self._task, self._planner = task, vpw.Planner(problem, time=seconds, seed=seed)
        self._belief = vpw.Belief(problem, seed=seed)

    def plan(self) -> tuple[Any, int]:
        decision = self._planner.plan(self._belief)
        return self._task.actions[int(decision.action[0])], decision.queries

    def update(self, action: Any, observation: Any, exact: peer.Posterior) -> None:
        self._belief.update(self._task.actions.index(action), self._task.reading(observation))


def play(name: str, seconds: float, settings: Any, seed: int) -> tuple[float, int, float]:
    """The return, the simulations and the seconds that they took. vpw has no settings."""
    random.seed(seed)
    task = peer.TASKS[name]()
    belief, (state,) = task.prior, random.choices(list(task.prior))
    agent = (
        peer.Agent(task, seconds, *settings) if settings else OurAgent(name, task, seconds, seed)
    )
    total, simulations, spent = 0.0, 0, 0.0
    for step in range(task.steps):
        start = time.perf_counter()
        action, count = agent.plan()
        simulations, spent = simulations + count, spent + time.perf_counter() - start
        total += peer.DISCOUNT**step * sum(
            weight * task.rewards.sample(s, action, task.transitions.sample(s, action))
            for s, weight in belief.items()
        )
        state = task.transitions.sample(state, action)
        if getattr(state, "terminal", False):
            break
        observation = task.observations.sample(state, action)
        belief = task.update(belief, action, observation)
        agent.update(action, observation, belief)
    return total, simulations, spent


def best_settings(pool: Any, name: str, seconds: float) -> Any:
    grid = itertools.product(DEPTHS[name], EXPLORATIONS[name], peer.TASKS[name]().rollouts)
    returns: dict[Any, list[float]] = {settings: [] for settings in grid}
    while len(returns) > 1:
        for settings, played in returns.items():
            seeds = range(10**6 + len(played), 10**6 + 2 * len(played) + 4)
            played += [
                outcome[0] for outcome in pool.map(partial(play, name, seconds, settings), seeds)
            ]
        ranked = sorted(returns, key=lambda settings: -statistics.fmean(returns[settings]))
        returns = {settings: returns[settings] for settings in ranked[: max(len(ranked) // 3, 1)]}
    return next(iter(returns))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time", type=float, default=0.05, help="seconds a decision")
    parser.add_argument("--episodes", type=int, default=100)
    arguments = parser.parse_args()
    os.environ.update(POCL_DEVICES="basic", POCL_AFFINITY="0")  # kernels on the calling thread

    print("| problem | planner | return | simulations a second |\n| --- | --- | --- | --- |")
    with multiprocessing.get_context("spawn").Pool() as pool:
        for name in peer.TASKS:
            best = best_settings(pool, name, arguments.time)
            label = "pomdp-py: depth {}, exploration {}, rollouts `{}`".format(*best)
            for planner, settings in (label, best), ("vpw's defaults", None):
                outcomes = pool.map(
                    partial(play, name, arguments.time, settings), range(arguments.episodes)
                )
                returns, simulations, seconds = zip(*outcomes, strict=True)
                mean, error = (
                    statistics.fmean(returns),
                    statistics.stdev(returns) / len(returns) ** 0.5,
                )
                rate = sum(simulations) / sum(seconds)
                print(
                    f"| `{name}` | {planner} | {mean:.1f} ± {error:.1f} | {rate:,.0f} |", flush=True
                )


if __name__ == "__main__":
    main()
