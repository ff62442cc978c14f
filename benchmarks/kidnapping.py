"""Carries the localisation example's robot to another room, and counts the episodes in which its
belief finds it again, and in which it then docks."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import vpw

MODEL = Path(__file__).parents[1] / "examples/localisation/localisation.cl"
CARRIED = 8  # metres at least, which is further than a room is wide
NEAR = 0.5  # metres from the truth, for most of the belief
STEPS = 150


def is_found(belief: vpw.Belief, world: vpw.World) -> bool:
    return bool(
        np.mean(np.linalg.norm(belief.sample(200)[:, :2] - world.state[:2], axis=1) < NEAR) > 0.8
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the first episode's number")
    parser.add_argument("--queries", type=int, default=1000)
    parser.add_argument("--no-recovery", action="store_true")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", vpw.FilterWarning)
    problem = vpw.Problem(MODEL)
    planner, world = vpw.Planner(problem, queries=arguments.queries), vpw.World(problem)
    belief = vpw.Belief(problem, filter_recovery=not arguments.no_recovery)
    places = vpw.Belief(problem, seed=1)

    delays, docked = [], 0
    for run in range(arguments.first, arguments.first + arguments.episodes):
        for part in world, belief, places:
            part.reset(run)
        belief.assign([world.state])
        for _ in range(3):  # turning on the spot spreads the belief as far as its sensors leave it
            belief.update([0, 0.5], world.step([0, 0.5]).observation)
        world.state = next(
            p for p in places.sample(100) if np.linalg.norm(p[:2] - world.state[:2]) > CARRIED
        )
        found_at = None
        for step in range(1, STEPS + 1):
            action = planner.plan(belief).action
            observation, _, ended = world.step(action)
            if ended:
                break
            belief.update(action, observation)
            found_at = (found_at or step) if is_found(belief, world) else None
        delays += [found_at] if found_at else []
        docked += world.terminal
    after = f", after a median of {np.median(delays):.0f} steps" if delays else ""
    print(
        f"of {arguments.episodes} episodes, {len(delays)} ended found{after}, and {docked} docked"
    )


if __name__ == "__main__":
    main()
