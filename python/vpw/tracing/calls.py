"""Calls a model's functions on traced values, and makes sure that each is a pure function."""

import inspect
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ..errors import TracingError
from .cells import Cells
from .code import Writer
from .graph import KEPT, Graph, Input
from .noise import Noise
from .places import refusal
from .signatures import FUNCTIONS, coordinates_of, mistake, results_of, title_of
from .stand_ins import FOREIGN_NOISE
from .surroundings import Surroundings, Variable, fingerprint, line_that_changes
from .values import NEEDS_INDEX, NEEDS_NUMBER, Array, wrap

# NumPy's own words for what it could not do with a traced value, and the fix.
_ADVICE = {
    "only integers, slices": NEEDS_INDEX,
    "arrays used as indices": NEEDS_INDEX,
    "loop of ufunc does not support": NEEDS_NUMBER,
    "setting an array element with a sequence.": NEEDS_NUMBER,
    "assignment destination is read-only": "this array cannot be changed here; change a copy of it",
}


@dataclass
class Call:
    """One function's trace."""

    results: Cells = None
    noise: dict[str, int] = field(default_factory=lambda: {"normals": 0, "uniforms": 0})
    lines: list[str] = field(default_factory=list)


class Tracer:
    def __init__(self, graph: Graph, surroundings: Surroundings, model: Any) -> None:
        self._graph, self._surroundings, self._model = graph, surroundings, model

    def trace_all(self, names: list[str]) -> dict[str, Call]:
        """A first round may fill caches. Whatever a second still changes must not matter, so in a
        third it cannot be read."""
        calls = {name: self._call(name) for name in names}
        changed: dict[Any, tuple[Variable, str]] = {}
        for name in names:
            changed = self._watch(name, calls[name]) | changed
        for name in names if changed else ():
            with ExitStack() as spoiled:
                for variable, _ in changed.values():
                    spoiled.enter_context(self._spoiled(variable))
                try:
                    is_same = self._call(name).lines == calls[name].lines
                except TracingError:
                    is_same = False
            if not is_same:
                self._refuse_changes(name, changed)
        return calls

    def _call(self, name: str) -> Call:
        method, call, inputs = getattr(self._model, name), Call(), list[Input]()

        def read(array: str, shape: tuple[int, ...], **details: Any) -> Any:
            inputs.append(Input(shape, template=f"{array}[{{}}]", **details))
            return wrap(self._graph.add(inputs[-1]), float)

        def draw(kind: str, shape: tuple[int, ...]) -> Any:
            drawn = read("noise", shape, offset=call.noise[kind])
            call.noise[kind] += inputs[-1].size
            uniforms.extend(inputs[-1:] * (kind == "uniforms"))
            return drawn

        def argument(array: str) -> Any:
            if array == "noise":
                return Noise(draw, traced=True)
            names = [f"{array}_{name}" for name in coordinates_of(self._model, array)]
            return read(array, (len(names),), names=names)

        uniforms: list[Input] = []
        arguments = list(map(argument, FUNCTIONS[name].arguments.split()))
        _require_signature(name, method, arguments)
        try:
            call.results = results_of(self._model, name, method(*arguments))
        except TracingError:
            raise
        except Exception as error:
            raise _explained(error) from error
        for node in uniforms:  # which follow the normals
            node.offset += call.noise["normals"]
        try:
            call.lines = self._write(name, call.results, inputs)
        except TracingError as error:
            raise mistake(method, str(error).rpartition(": ")[2]) from None
        return call

    def _write(self, name: str, results: Cells, inputs: list[Input]) -> list[str]:
        function, writer = FUNCTIONS[name], Writer(self._graph, [results])
        own = set(inputs)
        if any(isinstance(n, Input) and n.values is None and n not in own for n in writer.users):
            raise TracingError(KEPT)
        for array in function.writes.split():
            size = len(coordinates_of(self._model, array))
            writer.write_array(array, results[:size])
            results = results[size:]
        if function.returns != "void":
            writer.write_return(results.reshape(()), is_mask=function.returns == "mask")
        parameters = ["const Params *p", *(f"const real *{a}" for a in function.arguments.split())]
        parameters += [f"real *{array}" for array in function.writes.split()]
        title = f"{function.returns} {title_of(name)}({', '.join(parameters)})"
        return ["", title, "{", *(f"    {line}" for line in writer.body.lines), "}"]

    def _fingerprints(self) -> dict[Any, tuple[Variable, Any]]:
        variables = self._surroundings.variables()
        return {(id(v.holder), v.key): (v, fingerprint(v.get())) for v in variables}

    def _generators(self) -> Any:
        return fingerprint(self._surroundings.generators)

    def _line(self, name: str, watched: Any, message: str) -> TracingError:
        line = line_that_changes(watched, lambda: self._call(name))
        return (
            TracingError(f"{line}: {message}")
            if line
            else mistake(getattr(self._model, name), message)
        )

    def _watch(self, name: str, first: Call) -> dict[Any, tuple[Variable, str]]:
        """Calls a function again. Returns the variables that it changed."""
        before, generators, failure = self._fingerprints(), self._generators(), None
        try:
            is_same = self._call(name).lines == first.lines
        except TracingError as error:
            is_same, failure = False, error
        if self._generators() != generators:
            raise self._line(name, self._generators, FOREIGN_NOISE)
        changed = {
            place: (variable, name)
            for place, (variable, after) in self._fingerprints().items()
            if place not in before or before[place][1] != after
        }
        if not is_same and changed:
            self._refuse_changes(name, changed)
        if not is_same:
            raise failure or mistake(
                getattr(self._model, name),
                f"{name} differs from one call to the next; take all its noise from rng, and keep "
                "nothing between calls",
            )
        return changed

    @contextmanager
    def _spoiled(self, variable: Variable) -> Iterator[None]:
        """Makes a variable one that can be written, but that no result may depend on."""
        value = variable.get()
        cells = value.cells.copy() if type(value) is Array else None
        if cells is not None:
            value.cells[...] = self._graph.add(Input(value.shape))  # which its views see too
        elif isinstance(value, list | set | dict | deque):
            variable.set(_WriteOnly())
        else:
            variable.set(wrap(self._graph.add(Input(())), float))
        yield
        variable.set(value)
        if cells is not None:
            value.cells[...] = cells

    def _refuse_changes(self, name: str, changed: dict[Any, tuple[Variable, str]]) -> NoReturn:
        variables = [variable for variable, _ in changed.values()]
        keys = ", ".join(dict.fromkeys(str(variable.key) for variable in variables))
        message = (
            f"this changes {keys}, which {name} then reads, but on the device a model can keep "
            "nothing between calls; make it a coordinate of the state"
        )
        culprit = next(iter(changed.values()))[1]
        try:
            error = self._line(culprit, lambda: [fingerprint(v.get()) for v in variables], message)
        except TracingError:
            error = mistake(getattr(self._model, culprit), message)
        raise error from None


class _WriteOnly:
    """Stands in for a log."""

    def append(self, *_: Any) -> None:
        pass

    extend = add = clear = __setitem__ = append

    def __bool__(self) -> NoReturn:
        raise refusal(KEPT)


def _require_signature(name: str, method: Any, arguments: list[Any]) -> None:
    try:
        inspect.signature(method).bind(*arguments)
    except TypeError:
        expected = ", ".join(FUNCTIONS[name].arguments.split())
        expected = expected.replace("noise", "rng").replace("next", "state")
        raise mistake(method, f"write it as {name}(self, {expected})") from None


def _explained(error: Exception) -> TracingError:
    if isinstance(cause := error.__cause__ or error.__context__, TracingError):
        return cause
    advice = next((fix for words, fix in _ADVICE.items() if str(error).startswith(words)), None)
    return refusal(advice or f"this cannot be traced ({type(error).__name__}: {error})", error)
