"""Runs each of a traced model's functions in plain NumPy and on the device, with the same noise.

A difference that the graph shows in double precision too is a wrong trace, and is refused. Any
other comes from the device's single precision, and gets a note if it is common.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .errors import ModelError, Note
from .tracing.heading import names_of
from .tracing.interpreter import evaluate
from .tracing.noise import Noise
from .tracing.places import refusal
from .tracing.signatures import FUNCTIONS, coordinates_of, mistake, results_of, title_of
from .tracing.source import Trace, copy_of

WALKERS, STEPS = 8, 6
TOLERANCE = 1e-3  # of a result's size, and of its coordinate's usual size
COMMON = 0.25  # share of the calls

Arrays = dict[str, Any]  # by their names in the C function


class Row(NamedTuple):
    arguments: Arrays
    results: Any


def _single(values: Any) -> Any:
    return np.asarray(values, np.float32).astype(float)


class Walk:
    """Takes random actions in NumPy, and keeps every call that had a finite result."""

    def __init__(self, traced: Trace, model: Any, problem: Any) -> None:
        self._traced, self._model, self._problem = traced, model, problem
        self._random = np.random.default_rng(0)
        self.rows: dict[str, list[Row]] = {name: [] for name in traced.calls}
        self.failures: dict[str, Exception] = {}

    def _noise(self, name: str) -> tuple[Any, Noise]:
        counts = self._traced.calls[name].noise
        normals = _single(self._random.standard_normal(counts["normals"]))
        uniforms = _single(self._random.uniform(1e-6, 1 - 1e-6, counts["uniforms"]))
        left = {"normals": normals, "uniforms": uniforms}

        def draw(kind: str, shape: tuple[int, ...]) -> Any:
            drawn, left[kind] = np.split(left[kind], [math.prod(shape)])
            return np.resize(drawn, shape)[()]

        return np.append(normals, uniforms), Noise(draw, traced=False)

    def _call(self, name: str, **arrays: Any) -> Any:
        if name not in self.rows:
            return None
        noise, rng = self._noise(name)
        arguments = {array: arrays.get(array, noise) for array in FUNCTIONS[name].arguments.split()}
        given = [rng if array == "noise" else values.copy() for array, values in arguments.items()]
        try:
            results = results_of(self._model, name, getattr(self._model, name)(*given))
        except Exception as error:
            self.failures.setdefault(name, error)
            return None
        may_be_infinite = name in ("log_likelihood", "action_bounds")
        if (np.isnan(results) if may_be_infinite else ~np.isfinite(_single(results))).any():
            return None
        self.rows[name].append(Row(arguments, results))
        return _single(results)

    def _action(self) -> Any:
        low, high = self._problem.action_bounds
        is_choice = np.array(self._problem.action_kinds) == "choice"
        drawn = self._random.uniform(low, high + is_choice)
        return _single(np.where(is_choice, np.floor(drawn), drawn))

    def _wrapped(self, state: Any) -> Any:
        is_angle = np.array(self._problem.state_kinds) == "angle"
        return _single(np.where(is_angle, (state + math.pi) % math.tau - math.pi, state))

    def run(self) -> None:
        state = self._call("initial")
        for _ in range(STEPS):
            if state is None:
                return
            state, action = self._wrapped(state), self._action()
            self._call("safe", state=state)
            if self._call("terminal", state=state):
                return
            for name in "policy", "value", "action_bounds", "legal":
                allowed = self._call(name, state=state, action=action)
            if allowed is not None and not allowed:
                continue
            if (after := self._call("step", state=state, action=action)) is None:
                return
            state = self._wrapped(after[:-1])
            if (seen := self._call("observe", action=action, next=state)) is not None:
                self._call("log_likelihood", action=action, next=state, observation=seen)


class Comparison:
    def __init__(self, traced: Trace, problem: Any, call: Callable[[str, Any, int], Any]) -> None:
        self._traced, self._problem, self._call = traced, problem, call

    def _on_device(self, name: str, rows: list[Row]) -> Any:
        inputs = np.array([np.concatenate(list(row.arguments.values())) for row in rows])
        try:
            return self._call(title_of(name), inputs, len(rows[0].results))
        except ModelError:
            if len(rows) == 1:
                return np.full((1, len(rows[0].results)), np.nan)
            return np.concatenate([self._on_device(name, [row]) for row in rows])

    def _differ(self, name: str, found: Any, expected: Any) -> Any:
        """Allows for what vpw itself does to a function's results."""
        if FUNCTIONS[name].returns == "mask":
            return (found != 0) != (expected != 0)
        if name == "action_bounds":
            low, high = (np.tile(end, 2) for end in self._problem.action_bounds)
            found, expected = np.clip(found, low, high), np.clip(expected, low, high)
            is_interval = np.tile(np.array(self._problem.action_kinds) == "interval", 2)
            found = np.where(
                is_interval
                & (expected[:, : len(low) // 2] <= expected[:, len(low) // 2 :]).all(
                    1, keepdims=True
                ),
                found,
                expected,
            )
        gaps = np.where(found == expected, 0, found - expected)
        if name in ("initial", "step"):
            angles = np.flatnonzero(np.array(self._problem.state_kinds) == "angle")
            gaps[:, angles] = (gaps[:, angles] + math.pi) % math.tau - math.pi
        sizes = np.where(np.isfinite(expected), abs(expected), 0)
        return ~(abs(gaps) <= TOLERANCE * (sizes + np.median(sizes, 0) + TOLERANCE))

    def _describe(self, name: str, row: Row, column: int, found: float) -> str:
        arrays = FUNCTIONS[name].writes.split()
        names = [c for array in arrays for c in coordinates_of(self._traced.model, array)]
        what = [*names, "the reward" if name == "step" else "the result"][column]
        given = "; ".join(
            f"{array.replace('next', 'state')} {np.array2string(values, threshold=16, precision=6)}"
            for array, values in row.arguments.items()
            if len(values)
        )
        return (
            f"{name} gives {what} as {row.results[column]:.7g} in NumPy and {found:.7g} on the "
            f"device ({' '.join(given.split())})"
        )

    def _is_unchecked(self, name: str) -> bool:
        """The device answers for these together with something else."""
        has_bounds = name == "legal" and "action_bounds" in self._traced.calls
        return has_bounds or (
            name == "log_likelihood" and bool(names_of(self._traced.model, "exact"))
        )

    def compare(self, name: str, rows: list[Row]) -> Iterator[str]:
        expected, found = np.array([row.results for row in rows]), self._on_device(name, rows)
        differs = self._differ(name, found, expected)
        if not differs.any():
            return
        results = self._traced.calls[name].results
        exact = np.array([evaluate(self._traced.graph, results, row.arguments) for row in rows])
        for place, column in np.argwhere(differs & self._differ(name, exact, expected))[:1]:
            raise mistake(
                getattr(self._traced.model, name),
                f"{self._describe(name, rows[place], column, found[place, column])}, so it acts "
                "differently when it is traced; look for a test of a type, a caught exception, or "
                "an array that a library changes in place",
            )
        if differs.mean(0).max() > COMMON and not self._is_unchecked(name):
            place = differs[:, column := int(differs.mean(0).argmax())].argmax()
            yield (
                f"{self._describe(name, rows[place], column, found[place, column])}, because the "
                "device works in float32; avoid differences of large numbers, and the logarithm "
                "of a tiny one"
            )


def compare_with_numpy(traced: Trace, problem: Any, call: Callable[[str, Any, int], Any]) -> None:
    with np.errstate(all="ignore"):
        with copy_of(traced.model, traced=False) as (model, _):
            walk = Walk(traced, model, problem)
            for _walker in range(WALKERS):
                walk.run()
        comparison = Comparison(traced, problem, call)
        notes = [
            n for name, rows in walk.rows.items() if rows for n in comparison.compare(name, rows)
        ]
    for name, error in walk.failures.items():
        message = f"{name} fails on plain arrays ({type(error).__name__}: {error})"
        notes.append(f"{refusal(message, error)}, so the device was not checked there")
    for note in notes[:1]:
        warnings.warn(note, Note, stacklevel=4)
