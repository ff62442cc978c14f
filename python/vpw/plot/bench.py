"""The picture of a benchmark."""

import argparse
import json
from typing import Any

from .figures import panels, plain
from .records import group, require_format


def draw_bench(arguments: argparse.Namespace) -> Any:
    """throughput against size, from vpw bench --output"""
    (report,) = require_format([json.loads(arguments.file.read_text(encoding="utf-8"))])
    plots = group(report["rows"], lambda row: (row["problem"], row["task"]))
    figure, axes = panels(len(plots), len({task for _, task in plots}), (3.1, 2.7))
    for axis, ((problem, task), rows) in zip(axes, plots.items(), strict=True):
        sizes = [row["size"] for row in rows]
        for name in rows[0]["back_ends"]:
            timings = [row["back_ends"][name] for row in rows]
            style = "--" if name == "auto" else "o-"
            rates = [timing["per_second"] for timing in timings]
            (line,) = axis.loglog(sizes, rates, style, markersize=3, label=name)
            low, high = (
                [t["per_second"] * t["seconds"] / t[end] for t in timings]
                for end in ("slowest", "fastest")
            )
            axis.fill_between(sizes, low, high, alpha=0.15, color=line.get_color(), linewidth=0)
        size = {"vowss": "state width", "tree": "queries"}.get(task, "particles")
        axis.set(
            title=f"{plain(problem)}: {task}", xlabel=size, ylabel=f"{rows[0]['unit']} a second"
        )
        axis.tick_params("x", which="minor", labelbottom=False)
        axis.grid(alpha=0.3)
    axes[-1].legend(fontsize=8)
    figure.suptitle(next(iter(report["devices"].values()))["name"])
    return figure
