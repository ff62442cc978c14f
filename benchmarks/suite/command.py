"""Scores a solver on every problem of the suite, from 0 (trivial) to 1 (the reference)."""

import argparse
import json
import multiprocessing
import os
import re
import sys
import warnings
from dataclasses import asdict
from functools import partial
from pathlib import Path

import vpw

from . import linear, named, nonlinear, sensor, tabular
from .case import planning, play
from .table import Row, format_row, format_table

FAMILIES = {
    "linear": linear.case,
    "nonlinear": nonlinear.case,
    "sensor": sensor.case,
    "tabular": tabular.case,
}
SEEDS = 12  # of each family for development, and as many again that are held out


def judge(name: str, arguments: argparse.Namespace) -> Row:
    warnings.simplefilter("ignore", vpw.FilterWarning)
    warnings.filterwarnings("ignore", "none of the model's results")  # a guide that is left out
    if name in named.CASES:
        case, group = named.CASES[name](), "named"
    else:
        group, seed = name.split()
        case = FAMILIES[group](int(seed))
    episodes = max(2, round(case.episodes * arguments.size))
    options = {"time": 0.05, **case.options, **dict(pair.split("=") for pair in arguments.set)}
    if "queries" in options:
        del options["time"]
    else:
        options["time"] = float(options["time"]) * arguments.slower
    planner = planning(case.problem, arguments.solver, seed=arguments.seed, **options)
    run = partial(play, case, seed=arguments.seed, episodes=episodes)
    return Row(
        name,
        group,
        case.remark,
        returns=run(planner).tolist(),
        reference=run(case.reference).tolist() if callable(case.reference) else [case.reference],
        trivial=max(run(policy).mean() for policy in case.trivial),
        ceiling=case.ceiling,
    )


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="./dev suite", description=__doc__)
    add = parser.add_argument
    add("only", nargs="?", default="", help="a regular expression for the problems' names")
    add("--held-out", action="store_true", help="use the seeds that no design was chosen on")
    add("--size", type=float, default=1, help="a factor on the number of episodes")
    add("--slower", type=float, default=1, help="a factor on the time for a decision")
    add("--solver", default="auto")
    add("--set", action="append", default=[], metavar="OPTION=VALUE")
    add("--seed", type=int, default=1, help="of the episodes")
    add("--workers", type=int, default=os.cpu_count(), help="processes, with one core each")
    add("--output", type=Path, help="a file for every return, as lines of JSON")
    return parser.parse_args()


def main() -> None:
    arguments = parse_arguments()
    first = SEEDS if arguments.held_out else 0
    members = [f"{family} {seed}" for family in FAMILIES for seed in range(first, first + SEEDS)]
    names = [name for name in [*named.CASES, *members] if re.search(arguments.only, name)]
    if not names:
        raise SystemExit(f"no problem's name matches {arguments.only!r}")

    os.environ.update(POCL_DEVICES="basic", POCL_AFFINITY="0", OPENBLAS_NUM_THREADS="1")
    rows = []
    with multiprocessing.get_context("spawn").Pool(arguments.workers) as pool:
        for row in pool.imap_unordered(partial(judge, arguments=arguments), names):
            print(format_row(row), file=sys.stderr)
            rows.append(row)
    rows.sort(key=lambda row: names.index(row.name))
    if arguments.output:
        arguments.output.write_text("".join(json.dumps(asdict(row)) + "\n" for row in rows))
    print(format_table(rows))
