"""Many episodes, and tuning. Each runs the vpw command, and so gives just what that would."""

import configparser
import io
import json
import os
import re
import subprocess
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import _command, _drivers
from ._library import in_pythons_words
from ._values import Setting, setting_text, whole
from .catalogue import problems
from .errors import Error, InputError, Note
from .model import Model
from .plot.records import Record, group
from .plot.traces import draw_episode, read_trace
from .problem import Problem

Source = Problem | str | os.PathLike[str] | Model | type[Model]

_TABLE = re.compile(r'^([ \t]*//@ *table +(\w+))( +("[^"\n]*"|[^\s=]+(?!\S)))?', re.MULTILINE)


class Report(dict[str, Any]):
    """The command's JSON. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no {name}; there are {', '.join(self)}")
        return self[name]


class Evaluation(Report):
    """What `vpw run` reports, such as `mean_return`, `stderr` and `returns`."""

    traces: dict[int, list[Record]]
    """The steps of each episode, as in a trace file."""

    def plot(self, episode: int = 0, *, states: bool = False) -> Any:
        """A Matplotlib figure of an episode. `states` draws each coordinate against time."""
        if episode not in self.traces:
            raise InputError(f"episode {episode} has no trace; there are {len(self.traces)}")
        figure = draw_episode(self.traces[episode], states=states)

        def as_png() -> bytes:  # a notebook shows a figure only once pyplot has been imported
            figure.savefig(picture := io.BytesIO(), format="png")
            return picture.getvalue()

        figure._repr_png_ = as_png
        return figure

    def __repr__(self) -> str:
        mean = f"{self.mean_return:.4g} ± {self.stderr:.2g}"
        return f"<vpw.Evaluation {mean} over {len(self.returns)} episodes>"


class Tuning(Report):
    """What `vpw tune` reports, such as `before`, `after` and `gain`. `tuned` has the options that
    were found, with those that were given, as keywords for `Planner` or `evaluate`."""


def _assignments(
    flag: str, values: Mapping[str, Any], tables: Iterable[str], folder: Path
) -> Iterator[str]:
    for name, value in values.items():
        if name in tables and not isinstance(value, str | os.PathLike):
            np.save(file := folder / f"{flag}-{name}.npy", value)
            value = file
        if value is not None:
            yield from (f"--{flag}", f"{name}={os.fsdecode(setting_text(name, value))}")


def _model_file(problem: Problem, folder: Path) -> str:
    name, text, _ = problem._origin
    if text is None and name in problems():
        return name
    # Every table is given anew, so only a map needs its file, for its frame.
    files = {table: f' "{path}"' for table, path in problem._maps.items()}
    source = _TABLE.sub(lambda line: line[1] + files.get(line[2], ""), problem.source)
    (path := folder / "model.cl").write_text(source, encoding="utf-8")
    return str(path)


def _run(
    command: str,
    source: Source,
    folder: Path,
    flags: Mapping[str, Any],
    world_params: Mapping[str, Setting] | None,
    options: Mapping[str, Setting | None],
    extra: Iterable[str] = (),
) -> Record:
    problem = source if isinstance(source, Problem) else Problem(source)
    tables = {name: table for name, table in problem._read_tables().items() if table.size}
    world = {name: problem._traced.accept(name, v) for name, v in (world_params or {}).items()}
    model = _model_file(problem, folder)
    line = [
        _command.find(),
        command,
        "--json",
        "--problem",
        model,
        "--device",
        str(problem._origin[2]),
    ]
    line += [
        word
        for flag, value in flags.items()
        if value is not None
        for word in (f"--{flag}", str(value))
    ]
    line += _assignments("param", {**problem._read_params(), **tables}, tables, folder)
    line += _assignments("world-param", world, tables, folder)
    line += _assignments("set", options, (), folder)
    _drivers.offer_packaged_driver()
    finished = subprocess.run(
        [*line, *extra], capture_output=True, text=True, errors="replace", check=False
    )

    said = in_pythons_words(finished.stderr.replace(model, problem._origin[0]))
    messages = [
        message.strip() for message in re.split(r"^vpw: ", said, flags=re.M) if message.strip()
    ]
    if finished.returncode:
        failure = InputError if finished.returncode == 2 else Error
        raise failure(messages[-1] if messages else f"vpw ended with status {finished.returncode}")
    for message in (m for m in messages if not m.startswith("round ")):
        warnings.warn(message, Note, stacklevel=3)
    return {**json.loads(finished.stdout), "problem": problem.name}


def evaluate(
    problem: Source,
    solver: str | None = None,
    *,
    episodes: int = 10,
    seed: int = 0,
    preset: str | None = None,
    world_params: Mapping[str, Setting] | None = None,
    traces: bool = True,
    trajectory_steps: int = 0,
    **options: Setting | None,
) -> Evaluation:
    """Plays closed-loop episodes. Keywords set the options of the solver and the filter.

    `world_params` reach only the simulated world, which tests robustness. Traces take about 10 kB a
    step, so turn them off for a long experiment.
    """
    flags = {
        "solver": solver,
        "preset": preset,
        "seed": whole(seed, "seed"),
        "episodes": whole(episodes, "episodes"),
    }
    with tempfile.TemporaryDirectory(prefix="vpw-") as folder:
        trace = Path(folder, "trace.jsonl")
        flags |= {"trace": str(trace) if traces else None, "trajectory": trajectory_steps or None}
        result = Evaluation(_run("run", problem, Path(folder), flags, world_params, options))
        steps = read_trace(trace) if trace.is_file() and trace.stat().st_size else []
    result.traces = dict(group(steps, lambda step: step["episode"]))
    for first, *_ in result.traces.values():
        first["problem"] = result.problem
    return result


def tune(
    problem: Source,
    solver: str | None = None,
    *,
    vary: Iterable[str] | Mapping[str, tuple[float, float] | None] = (),
    rounds: int | None = None,
    candidates: int | None = None,
    elites: int | None = None,
    episodes: int | None = None,
    final_episodes: int | None = None,
    seed: int = 0,
    preset: str | None = None,
    world_params: Mapping[str, Setting] | None = None,
    **options: Setting | None,
) -> Tuning:
    """Searches a solver's options by the cross-entropy method, with the defaults of `vpw tune`.

    `vary` names the options, or maps each to its lowest and highest value.
    """
    ranges = (
        vary
        if isinstance(vary, Mapping)
        else dict.fromkeys([vary] if isinstance(vary, str) else vary)
    )
    varied = [
        f"--vary={name}" + ("={}:{}".format(*ends) if ends else "") for name, ends in ranges.items()
    ]
    flags: dict[str, Any] = {"solver": solver, "preset": preset, "seed": whole(seed, "seed")}
    flags |= {"rounds": rounds, "candidates": candidates, "elites": elites, "episodes": episodes}
    with tempfile.TemporaryDirectory(prefix="vpw-") as folder:
        flags |= {"final-episodes": final_episodes, "output": (output := Path(folder, "tuned.ini"))}
        result = Tuning(_run("tune", problem, Path(folder), flags, world_params, options, varied))
        (saved := configparser.ConfigParser(interpolation=None)).read(output, encoding="utf-8")
    del result["output"]
    result["tuned"] = {
        name: value for name, value in result.options.items() if name in saved["options"]
    }
    return result
