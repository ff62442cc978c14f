"""Swings up Gymnasium's own Pendulum-v1, seen through noise, with a model written in Python."""

import argparse
from typing import Any

import gymnasium
import numpy as np
import vpw


class Pendulum(vpw.Model):
    """A weak motor must swing a pendulum up, and hold it there."""

    sensor_sigma = vpw.Param(0.05, low=1e-4)

    state = continuous = "angle speed"  # the angle is 0 upright
    angles = "angle"
    observation = "cosine sine seen_speed"
    action = {"torque": vpw.Interval(-2, 2)}
    discount = 0.99

    def initial(self, rng: Any) -> Any:
        return rng.uniform([-np.pi, -1], [np.pi, 1])

    def cost(self, state: Any, action: Any) -> Any:
        return vpw.wrap_angle(state[0]) ** 2 + 0.1 * state[1] ** 2 + 0.001 * action[0] ** 2

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        angle, speed = state
        # The real one has no noise of its own, but a little keeps the filter from being too sure.
        speed = np.clip(
            speed + 0.05 * (15 * np.sin(angle) + 3 * action[0]) + rng.normal(0, 0.005), -8, 8
        )
        return [angle + 0.05 * speed, speed], -self.cost(state, action)

    def readings(self, state: Any) -> Any:
        return np.stack([np.cos(state[0]), np.sin(state[0]), state[1]])

    def observe(self, action: Any, state: Any, rng: Any) -> Any:
        return rng.normal(self.readings(state), self.sensor_sigma)

    def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
        return vpw.normal_log_density(observation, self.readings(state), self.sensor_sigma)


def play(planner: vpw.Planner, belief: vpw.Belief, seed: int) -> float:
    environment, noise = gymnasium.make("Pendulum-v1"), np.random.default_rng([seed, 1])
    first, _ = environment.reset(seed=seed)

    # Gymnasium gives a reading before any action, and a belief takes one only after an action.
    start = vpw.Particles(planner.problem, 100_000, seed=seed)
    start.weigh([0], noise.normal(first, 0.05))
    belief.reset()
    belief.assign(*start.read())

    total, ended = 0.0, False
    while not ended:
        action = planner.plan(belief).action
        observation, reward, _, ended, _ = environment.step(action)
        belief.update(action, noise.normal(observation, 0.05))
        total += float(reward)
    return total


def report(problem: vpw.Problem, seeds: range, seconds: float) -> None:
    planner, belief = vpw.Planner(problem, time=seconds), vpw.Belief(problem, steps_left=200)
    returns = [play(planner, belief, seed) for seed in seeds]
    error = np.std(returns) / np.sqrt(max(len(returns) - 1, 1))
    print(f"mean return {np.mean(returns):.1f} ± {error:.1f} over {len(returns)} episodes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=5)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--time", type=float, default=0.02, help="seconds a step")
    arguments = parser.parse_args()

    seeds = range(arguments.first_seed, arguments.first_seed + arguments.episodes)
    report(vpw.Problem(Pendulum), seeds, arguments.time)


if __name__ == "__main__":
    main()
