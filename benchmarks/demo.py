"""Plan the paper's LQG problem with VOWSS, beside the closed form and one CPU thread."""

import math
import sys

from runner import vpw

PLAN = "plan --problem lqg --solver vowss --preset paper --set state_width=256 --set voo_tries=20"


def optimal_action(start: list[float], horizon: int) -> list[float]:
    """The first action of the linear-quadratic regulator, by the Riccati recursion."""
    gain = 0.5
    for _ in range(horizon - 1):
        gain = (1 + gain) / (2 + gain)
    return [-gain * x for x in start]


def main() -> None:
    print("VOWSS on LQG: 256 particles a belief, 200 root actions, a billion model steps.")
    reports = []
    for device in ("auto", "native"):
        report = vpw(f"{PLAN} --device {device}")
        reports.append(report)
        action = report["runs"][0]["action"]
        best = optimal_action(report["params"]["x0"], report["params"]["horizon"])
        seconds = report["plan_seconds"]
        print(f"\n{report['device']}")
        print(f"  action       ({action[0]:.2f}, {action[1]:.2f})")
        print(f"  closed form  ({best[0]:.2f}, {best[1]:.2f}), {math.dist(action, best):.2f} away")
        print(
            f"  time         {seconds:.2f} s, {report['model_steps'] / seconds / 1e6:.0f}M steps/s"
        )
        sys.stdout.flush()
        if report["device"] == "native":
            break
    if len(reports) == 2:
        ratio = reports[1]["plan_seconds"] / reports[0]["plan_seconds"]
        print(f"\nOpenCL was {ratio:.1f} times faster than one CPU thread.")


if __name__ == "__main__":
    main()
