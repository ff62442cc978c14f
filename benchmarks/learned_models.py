"""Times large Python models: how soon they can plan, and how fast a network rolls out."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import vpw

DRAWS = np.random.default_rng(0)
PARTICLES, STEPS = 16384, 50


def boat() -> Any:
    manual = (Path(__file__).parents[1] / "docs/python.md").read_text()
    space: dict[str, Any] = {"vpw": vpw, "np": np, "__name__": "manual"}
    exec(re.findall(r"class Boat.*?(?=\nproblem =)", manual, re.DOTALL)[0], space)
    return space["Boat"]()


class Network(vpw.Model):
    state = continuous = "a b c d"
    observation = "seen_a seen_b"
    action = {"push": vpw.Interval(-1, 1)}
    discount = 0.95

    def __init__(self, *widths: int) -> None:
        sizes = zip((5, *widths), (*widths, 4), strict=True)
        self.layers = [
            (DRAWS.normal(0, n**-0.5, (n, m)), DRAWS.normal(0, 0.1, m)) for n, m in sizes
        ]

    def initial(self, rng: Any) -> Any:
        return rng.uniform(-0.1, 0.1, 4)

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        hidden = np.concatenate([state, action])
        for weights, bias in self.layers[:-1]:
            hidden = np.tanh(hidden @ weights + bias)
        after = state + 0.1 * (hidden @ self.layers[-1][0] + self.layers[-1][1])
        return rng.normal(after, 0.01), -after @ after

    def observe(self, action: Any, state: Any, rng: Any) -> Any:
        return rng.normal(state[:2], 0.05)

    def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
        return vpw.normal_log_density(observation, state[:2], 0.05)


class Lidar(vpw.Model):
    state = continuous = "x y heading"
    action = {"speed": vpw.Interval(0, 1), "turn": vpw.Interval(-1, 1)}
    discount = 0.95
    grid = np.pad(DRAWS.random((98, 98)) < 0.02, 1, constant_values=True)

    def __init__(self, beams: int) -> None:
        self.observation = [f"range{i}" for i in range(beams)]

    def scan(self, state: Any) -> Any:
        angles = state[2] + np.linspace(-np.pi, np.pi, len(self.observation), endpoint=False)
        ranges = np.arange(0.1, 5, 0.1)
        x, y = (
            state[0] + np.outer(np.cos(angles), ranges),
            state[1] + np.outer(np.sin(angles), ranges),
        )
        hit = self.grid[tuple(np.clip((10 * v).astype(int), 0, 99) for v in (y, x))]
        return np.where(hit.any(axis=1), ranges[hit.argmax(axis=1)], 5.0)

    def initial(self, rng: Any) -> Any:
        return rng.normal([5, 5, 0], 0.2)

    def step(self, state: Any, action: Any, rng: Any) -> Any:
        motion = np.array([action[0] * np.cos(state[2]), action[0] * np.sin(state[2]), action[1]])
        after = rng.normal(state + 0.2 * motion, 0.01)
        return after, -np.hypot(*(after[:2] - 8))

    def observe(self, action: Any, state: Any, rng: Any) -> Any:
        return rng.normal(self.scan(state), 0.1)

    def log_likelihood(self, action: Any, state: Any, observation: Any) -> Any:
        return vpw.normal_log_density(observation, self.scan(state), 0.1)


MODELS: dict[str, Callable[[], vpw.Model]] = {
    "the manual's boat": boat,
    "a lidar of 16 beams × 49 samples": lambda: Lidar(16),
    "the same with 1024 beams": lambda: Lidar(1024),
    "a network of 3 × 256": lambda: Network(256, 256, 256),
}


def seconds_to_be_ready(name: str) -> float:
    start = time.perf_counter()
    problem = vpw.Problem(MODELS[name]())
    vpw.Planner(problem, queries=10).plan(vpw.Belief(problem, filter_particles=1000))
    return time.perf_counter() - start


def from_empty_caches(name: str) -> float:
    with tempfile.TemporaryDirectory() as cache:
        caches = {**os.environ, "POCL_CACHE_DIR": cache, "VPW_CACHE_DIR": cache}
        return float(
            subprocess.check_output([sys.executable, __file__, "--ready", name], env=caches)
        )


def numpy_rollouts(layers: list[tuple[Any, Any]], count: int) -> None:
    """In float32 and in place, in batches of `count`."""
    for _ in range(PARTICLES // count):
        inputs, returns = np.zeros((count, 5), np.float32), np.zeros(count, np.float32)
        for step in range(STEPS):
            inputs[:, 4] = 2 * DRAWS.random(count, np.float32) - 1
            hidden = inputs
            for depth, (weights, bias) in enumerate(layers, 1):
                hidden = hidden @ weights
                hidden += bias
                hidden = np.tanh(hidden, out=hidden) if depth < len(layers) else hidden
            after = inputs[:, :4] + 0.1 * hidden
            returns -= 0.95**step * np.einsum("ij,ij->i", after, after)
            inputs[:, :4] = after + 0.01 * DRAWS.standard_normal((count, 4), np.float32)


def steps_a_second(run: Any) -> float:
    times = []
    for _ in range(6):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
    return PARTICLES * STEPS / min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ready", choices=MODELS, help="time only this one, with today's caches")
    if name := parser.parse_args().ready:
        print(seconds_to_be_ready(name))
        return
    seconds = {name: from_empty_caches(name) for name in MODELS}
    first = next(iter(seconds.values()))
    for name, taken in seconds.items():
        print(f"{name}: ready in {taken:.1f} s, {taken / first:.2f} times the first")

    particles = vpw.Particles(vpw.Problem(model := Network(64, 64)), PARTICLES)
    ours = steps_a_second(lambda: particles.rollout(STEPS))
    layers = [(w.astype(np.float32), b.astype(np.float32)) for w, b in model.layers]
    numpys = max(
        steps_a_second(lambda n=n: numpy_rollouts(layers, n)) for n in (1024, 4096, PARTICLES)
    )
    lead = f"{ours / numpys:.1f} times NumPy {np.__version__}"
    print(f"a network of 2 × 64: {ours / 1e6:.1f} million steps a second, {lead}")


if __name__ == "__main__":
    main()
