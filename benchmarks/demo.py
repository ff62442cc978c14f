"""Plan the paper's LQG problem with VOWSS on a large belief, beside the closed form."""

import math

from runner import vpw

PLAN = "plan --problem lqg --solver vowss --set observation_width=64"
PARTICLES = 65536
NATIVE_PARTICLES = (
    1024  # time is linear in them, and one thread would take half a minute for them all
)


def optimal_action(start: list[float], horizon: int) -> list[float]:
    """The first action of the linear-quadratic regulator, by the Riccati recursion."""
    gain = 0.5
    for _ in range(horizon - 1):
        gain = (1 + gain) / (2 + gain)
    return [-gain * x for x in start]


def show_plan(device: str, particles: int) -> tuple[str, float]:
    """Returns the device's name, and its seconds for each particle."""
    report = vpw(f"{PLAN} --device {device} --set state_width={particles}")
    action, seconds = report["runs"][0]["action"], report["plan_seconds"]
    best = optimal_action(report["params"]["x0"], report["params"]["horizon"])
    print(f"\n{particles:,} particles on {report['device']}")
    print(f"  action       ({action[0]:.2f}, {action[1]:.2f})")
    print(f"  closed form  ({best[0]:.2f}, {best[1]:.2f}), {math.dist(action, best):.2f} away")
    print(f"  time         {seconds:.2f} s, {report['model_steps'] / 1e6:.0f}M steps", flush=True)
    return report["device"], seconds / particles


def main() -> None:
    print("VOWSS on LQG: 200 root actions, with 64 observations after each.")
    device, each = show_plan("auto", PARTICLES)
    if device != "native":
        ratio = show_plan("native", NATIVE_PARTICLES)[1] / each
        print(f"\nFor each particle, OpenCL was {ratio:.1f} times faster than one CPU thread.")


if __name__ == "__main__":
    main()
