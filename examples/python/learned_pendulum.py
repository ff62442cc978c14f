"""Learns the dynamics of Gymnasium's Pendulum-v1 from random transitions, and plans with them."""

import argparse
from typing import Any

import gymnasium
import numpy as np
import vpw
from pendulum import Pendulum, report

WIDTH = 32


def collect(count: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """Readings with an action, and the changes of angle and speed that followed."""
    environment, inputs, changes = gymnasium.make("Pendulum-v1"), [], []
    for step in range(count):
        if step % 100 == 0:
            before, _ = environment.reset(seed=int(rng.integers(2**31)), options={"y_init": 8})
        torque = rng.uniform(-2, 2, 1)
        after, *_ = environment.step(torque)
        turn = np.arctan2(after[1], after[0]) - np.arctan2(before[1], before[0])
        inputs.append([*before, *torque])
        changes.append([vpw.wrap_angle(turn), after[2] - before[2]])
        before = after
    return np.array(inputs), np.array(changes)


class LearnedPendulum(Pendulum):
    """Knows the cost, but not the physics."""

    hidden = vpw.Param(np.zeros((WIDTH, 4)))
    hidden_bias = vpw.Param(np.zeros(WIDTH))
    output = vpw.Param(np.zeros((2, WIDTH)))
    output_bias = vpw.Param(np.zeros(2))

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        features = np.append(self.readings(state), action)
        change = self.output @ np.tanh(self.hidden @ features + self.hidden_bias) + self.output_bias
        return state + change + rng.normal(0, [0.005, 0.03]), -self.cost(state, action)


def fit(inputs: Any, changes: Any, rng: np.random.Generator, rounds: int = 6000) -> dict[str, Any]:
    """Adam on the squared error, with inputs of unit scale."""
    scales = inputs.std(0)
    weights = {
        "hidden": rng.normal(0, 0.4, (WIDTH, 4)),
        "hidden_bias": np.zeros(WIDTH),
        "output": rng.normal(0, 0.05, (2, WIDTH)),
        "output_bias": np.zeros(2),
    }
    moments = {name: np.zeros((2, *value.shape)) for name, value in weights.items()}
    for done in range(1, rounds + 1):
        batch = rng.integers(len(inputs), size=128)
        features = inputs[batch] / scales
        active = np.tanh(features @ weights["hidden"].T + weights["hidden_bias"])
        error = active @ weights["output"].T + weights["output_bias"] - changes[batch]
        inner = error @ weights["output"] * (1 - active**2)
        slopes = inner.T @ features, inner.sum(0), error.T @ active, error.sum(0)
        for (name, (mean, square)), slope in zip(moments.items(), slopes, strict=True):
            mean += max(0.1, 1 / done) * (slope - mean)
            square += max(0.001, 1 / done) * (slope**2 - square)
            weights[name] -= 0.01 * (1 - done / rounds) * mean / (np.sqrt(square) + 1e-8)
    return {**weights, "hidden": weights["hidden"] / scales}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transitions", type=int, default=5000)
    parser.add_argument("--episodes", type=int, default=5)
    parser.add_argument("--time", type=float, default=0.02, help="seconds a step")
    arguments = parser.parse_args()

    rng, problem = np.random.default_rng(0), vpw.Problem(LearnedPendulum)
    problem.change(**fit(*collect(arguments.transitions, rng), rng))  # with no compile
    report(problem, range(arguments.episodes), arguments.time)


if __name__ == "__main__":
    main()
