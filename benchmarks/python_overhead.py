"""What Python costs: a traced model's rollouts, and a closed loop. Run it on a quiet machine.

The two sides take turns, and each figure is a median.
"""

import argparse
import runpy
import statistics
import subprocess
import time
from pathlib import Path

import vpw

STEPS = 500  # as in control_loop.c


def steps_a_second(particles: vpw.Particles) -> float:
    before, start = particles.model_steps, time.perf_counter()
    particles.rollout(100)
    return (particles.model_steps - before) / (time.perf_counter() - start)


def compare_rollouts() -> None:
    traced = runpy.run_path(str(Path(__file__).parents[1] / "examples/python/lander.py"))["Lander"]
    sets = [
        vpw.Particles(vpw.Problem(model, device="opencl"), 10**6) for model in (traced, "lander")
    ]
    turns = [[steps_a_second(particles) for particles in sets] for _ in range(41)]
    ours, built_in = map(statistics.median, zip(*turns, strict=True))
    print(
        f"lander rollouts: {ours / 1e6:.0f} million steps a second traced, {built_in / 1e6:.0f} "
        f"built in; {ours / built_in:.0%}"
    )


def closed_loop(device: str) -> tuple[float, float]:
    problem = vpw.Problem("classic-tiger", device=device)
    belief, world = vpw.Belief(problem, filter_particles=1000), vpw.World(problem)
    planner = vpw.Planner(problem, "powss", depth=1, leaf_rollouts=0)
    start = rewards = 0.0
    for step in range(-STEPS, STEPS):
        start = time.perf_counter() if step == 0 else start
        action = planner.plan(belief).action
        observation, reward, _ = world.step(action)
        belief.update(action, observation)
        rewards += reward
    return (time.perf_counter() - start) / STEPS, rewards


def compare_loops(program: Path, device: str) -> None:
    turns = []
    for _ in range(21):
        in_python, rewards = closed_loop(device)
        in_c, rewards_in_c = map(float, subprocess.check_output([program, device]).split())
        if rewards != rewards_in_c:
            raise SystemExit("the two loops did different work")
        turns.append((in_python * 1e3, in_c * 1e3))
    in_python, in_c = map(statistics.median, zip(*turns, strict=True))
    print(
        f"a step on {device}: {in_python:.3f} ms from Python, {in_c:.3f} from C; "
        f"{in_python - in_c:.3f} more"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="build/tests/vpw_control_loop")
    program = parser.parse_args().program
    compare_rollouts()
    for device in "native", "opencl":
        compare_loops(program, device)


if __name__ == "__main__":
    main()
