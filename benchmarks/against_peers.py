"""Compares the lander's rollouts with Numba's and JAX's. Run it on a quiet machine.

It needs `pip install numba jax`. They take turns, and each figure is a median. Drawing the start
states and compiling are left out of the time, and drawing the steps' noise is in it.
"""

import argparse
import statistics
import time

import numpy as np
from peers import lander, with_jax, with_numba
from runner import vpw


def steps_a_second(rollouts: lander.Rollouts, repeats: int) -> float:
    rates = []
    for seed in range(repeats):
        start = time.perf_counter()
        _, steps = rollouts(seed)
        rates.append(steps / (time.perf_counter() - start))
    return statistics.median(rates)


def our_steps_a_second(particles: int) -> float:
    report = vpw(f"bench --problem lander --only rollout --device opencl --sizes {particles}")
    return float(report["rows"][0]["back_ends"]["opencl"]["per_second"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=1_000_000)
    parser.add_argument("--turns", type=int, default=7)
    arguments = parser.parse_args()

    states = lander.start_states(arguments.particles)
    peers = {"Numba": with_numba.prepare(states), "JAX": with_jax.prepare(states)}
    for name, rollouts in peers.items():
        returns, steps = rollouts(0)  # which also compiles
        mean = np.mean(np.asarray(returns), dtype=float)
        print(f"{name}: mean return {mean:.1f}, in {steps / arguments.particles:.2f} steps")

    rates: dict[str, list[float]] = {name: [] for name in ("vpw", *peers)}
    for _ in range(arguments.turns):
        rates["vpw"].append(our_steps_a_second(arguments.particles))
        for name, rollouts in peers.items():
            rates[name].append(steps_a_second(rollouts, repeats=3))

    print("\n| | millions of live steps a second | vpw's lead |\n| --- | --- | --- |")
    for name, turns in rates.items():
        rate = statistics.median(turns)
        print(f"| {name} | {rate / 1e6:.0f} | {statistics.median(rates['vpw']) / rate:.1f} |")


if __name__ == "__main__":
    main()
