"""Prints a Markdown table of a study's results, a line for each cell: returns, or distances.

First actions are measured from the default lqg problem's best, unless a grid names another.
"""

import argparse
import csv
import math
import statistics
from collections import defaultdict
from pathlib import Path

Row = dict[str, str]


def settings_of(row: Row) -> dict[str, str]:
    pairs = f"{row['params']} {row['options']}".split()
    settings = dict(pair.split("=", 1) for pair in pairs)
    return {**settings, "device": row["device"].split("-")[0], "version": row["version"]}


def distinction(row: Row, firsts: list[Row]) -> str:
    """The settings in which a cell differs from others of its grid, problem and solver."""
    keys = ("grid", "problem", "solver", "preset")
    peers = [settings_of(peer) for peer in firsts if all(peer[key] == row[key] for key in keys)]
    own = settings_of(row)
    varied = [key for key in own if any(peer.get(key, own[key]) != own[key] for peer in peers)]
    return " ".join(f"{key}={own[key]}" for key in varied if key not in ("time", "queries"))


def outcome(row: Row) -> float:
    """The return; or, by the grid's name, the distance " to " an action or 1 if it " picks " it."""
    if row["mode"] == "run":
        return float(row["return"])
    if " picks " in row["grid"]:
        return float(row["action"] == row["grid"].partition(" picks ")[2])
    target = [float(value) for value in (row["grid"].partition(" to ")[2] or "6,-6").split(",")]
    return math.dist([float(value) for value in row["action"].split()], target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    arguments = parser.parse_args()
    cells = defaultdict(list)
    with arguments.results.open(newline="") as file:
        for row in csv.DictReader(file):
            cells[row["cell"]].append(row)
    firsts = [rows[0] for rows in cells.values()]

    print("| grid | problem | solver | budget | settings | runs | mean | median | worst |")
    print("| --- " * 9 + "|")
    for rows in cells.values():
        row, values = rows[0], [outcome(row) for row in rows]
        error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0
        digits, worst = (2, sorted(values)[:3]) if row["mode"] == "run" else (3, [max(values)])
        columns = [
            row["grid"],
            Path(row["problem"]).stem,
            f"{row['solver']} {row['preset']}".strip(),
            f"{row['time']} s" if row["time"] else row["queries"],
            distinction(row, firsts),
            str(len(values)),
            f"{statistics.fmean(values):.{digits}f} ± {error:.{digits}f}",
            f"{statistics.median(values):.{digits}f}",
            ", ".join(f"{value:.3g}" for value in worst),
        ]
        print(f"| {' | '.join(columns)} |")


if __name__ == "__main__":
    main()
