"""A model, compiled for a device."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _drivers, _library, _values
from ._assignments import Guarded
from ._comparison import compare_with_numpy
from ._handle import Handle, Use
from ._library import decode, listed
from ._traced_params import TracedParams, traced_params
from ._values import FieldValue, Floats, Setting, copy_of, encode
from .catalogue import open_device
from .declarations import Param, declared, fixed_params, is_large
from .errors import DeviceError, InputError, Note
from .model import Model
from .tracing.source import trace

Value = TypeVar("Value")


class Settings(Mapping[str, Value], Generic[Value]):
    """A problem's parameters or tables. Assigning to one is `Problem.change`."""

    def __init__(self, problem: "Problem", read: Callable[[], dict[str, Value]]) -> None:
        self._problem, self._read = problem, read

    def __getitem__(self, name: str) -> Value:
        return self._read()[name]

    def __setitem__(self, name: str, value: Setting) -> None:
        self._problem.change(**{name: value})

    def __iter__(self) -> Iterator[str]:
        return iter(self._read())

    def __len__(self) -> int:
        return len(self._read())

    def __repr__(self) -> str:
        return repr(self._read())


def _instance_of(kind: type[Model], params: Mapping[str, Setting]) -> Model:
    """Values that no later change could bring into the code are there before it starts."""
    model = kind()
    fixed, early = fixed_params(model), {}
    for name in declared(model, Param).keys() & params.keys():
        if not isinstance(params[name], str | os.PathLike) and (
            name in fixed or is_large(getattr(model, name))
        ):
            early[name] = _values.numbers(params[name], name, np.float64)[()]  # type: ignore[arg-type]
    if early:
        vars(model := kind.__new__(kind)).update(early)
        kind.__init__(model)
    return model


class Problem(Guarded):
    """A model with its parameters, ready to run on a device.

    `model` is a built-in problem's name, a model file's path, or a `Model`. `device` is "auto",
    "opencl", "native", "native-all", an index or part of a name. Other keywords set parameters
    and tables.
    """

    def __init__(
        self,
        model: str | os.PathLike[str] | Model | type[Model],
        /,
        *,
        device: str | int = "auto",
        **params: Setting,
    ) -> None:
        if isinstance(model, type) and issubclass(model, Model):
            model = _instance_of(model, params)
        if isinstance(model, Model):
            self._open_traced(model, device)
        elif isinstance(model, str | os.PathLike):
            self._open(os.fspath(model), None, device)
        else:
            raise InputError(f"a model is a name, a path or a vpw.Model, and not {model!r:.80}")
        self.change(**params)

    @classmethod
    def from_text(cls, text: str, /, *, device: str | int = "auto", **params: Setting) -> "Problem":
        """The same for the text of a model file."""
        problem = cls.__new__(cls)
        problem._open("model.cl", text, device)
        problem.change(**params)
        return problem

    def _open_traced(self, model: Model, selector: str | int) -> None:
        traced = trace(model)
        self._open(f"class {type(model).__name__}", text := traced.text({}), selector)
        self.change(**traced.tables)
        self._traced = traced_params(traced, text)
        compare_with_numpy(traced, self, self._call)

    def _call(self, function: str, inputs: ArrayLike, width: int) -> Floats:
        rows = _values.numbers(inputs, "inputs")
        outputs = np.empty((len(rows), width), np.float32)
        with Use(self._handle):
            _library.problem_call(
                self._handle, encode(function), len(rows), rows.ctypes, outputs.ctypes
            )
        return outputs

    def _open(self, name: str, text: str | None, selector: str | int) -> None:
        self._origin, self._traced = (name, text, selector), TracedParams()
        self._maps: dict[str, str] = {}  # the files that gave tables their frames
        device, self.device = open_device(selector)
        create = _library.problem_create if text is None else _library.problem_create_from_text
        texts = [encode(name)] if text is None else [encode(name), encode(text)]
        try:
            self._handle = Handle("problem", create, device, *texts, parent=device)
        except InputError as error:
            if self.device.note and "needs an OpenCL device" in str(error):
                raise DeviceError(f"{error}; {_drivers.ADVICE}") from None
            raise

        info = _library.problem_describe(self._handle).contents
        self.name, self.summary, self.source = map(decode, (info.name, info.summary, info.source))
        self.lanes: int = info.lanes
        self.state_names = tuple(map(decode, info.state_names[: info.state_size]))
        self.action_names = tuple(map(decode, info.action_names[: info.action_size]))
        self.observation_names = tuple(map(decode, info.observation_names[: info.observation_size]))
        self.state_kinds = tuple(
            ("real", "angle", "whole")[k] for k in info.state_kinds[: info.state_size]
        )
        self.action_kinds = tuple(
            ("interval", "angle", "choice")[k] for k in info.action_kinds[: info.action_size]
        )
        highest = self.action_bounds[1]
        self.choice_names = tuple(
            tuple(map(decode, names[: int(highest[index]) + 1])) if names else ()
            for index, names in enumerate(info.choice_names[: info.action_size])
        )
        for note in filter(None, (self.device.note, decode(info.note))):
            warnings.warn(note, Note, stacklevel=3)

    @property
    def discount(self) -> float:
        """The factor on each later step's reward."""
        with Use(self._handle):
            return float(_library.problem_describe(self._handle).contents.discount)

    @property
    def action_bounds(self) -> tuple[Floats, Floats]:
        """The lowest and the highest value of each action coordinate."""
        with Use(self._handle):
            info = _library.problem_describe(self._handle).contents
            low, high, size = info.action_low, info.action_high, info.action_size
            return copy_of(low, np.float32, size), copy_of(high, np.float32, size)

    @property
    def params(self) -> Settings[FieldValue | Floats]:
        """The parameters by name."""
        return Settings(self, lambda: self._read_params() | self._read_arrays())

    @property
    def tables(self) -> Settings[Floats]:
        """The tables by name, as copies that cannot be written to."""
        hidden = self._traced.hidden
        return Settings(
            self, lambda: {n: t for n, t in self._read_tables().items() if n not in hidden}
        )

    def _setting_names(self) -> Iterable[str]:
        return [
            *self._read_params(),
            *(t.contents.name.decode() for t in listed(_library.problem_table, self._handle)),
        ]

    def _read_arrays(self) -> dict[str, Floats]:
        tables = self._read_tables() if self._traced.arrays else {}
        return {name: tables[name].reshape(form[0]) for name, form in self._traced.arrays.items()}

    def _read_params(self) -> dict[str, FieldValue]:
        with Use(self._handle):
            fields = [field.contents for field in listed(_library.problem_field, self._handle)]
            return {decode(field.name): _values.field_value(field) for field in fields}

    def _read_tables(self) -> dict[str, Floats]:
        tables = {}
        with Use(self._handle):
            for table in (found.contents for found in listed(_library.problem_table, self._handle)):
                values = copy_of(table.values, np.float32, table.rows * table.columns)
                values.flags.writeable = False
                tables[decode(table.name)] = values.reshape(table.rows, table.columns)
        return tables

    def change(self, /, **params: Setting) -> None:
        """Sets parameters and tables, with no compile. Every planner, belief and world that was
        created from the problem follows. A table is an array, or a file's path."""
        with Use(changed=self._handle):
            self._note_maps()
            tables = [decode(t.contents.name) for t in listed(_library.problem_table, self._handle)]
            for name, value in {n: self._traced.accept(n, v) for n, v in params.items()}.items():
                if name not in tables or isinstance(value, str | os.PathLike):
                    _library.problem_change(
                        self._handle, encode(name), _values.setting_text(name, value)
                    )
                    continue
                table = np.atleast_2d(_values.numbers(value, name))
                if table.ndim != 2:
                    raise InputError(
                        f"{name} has shape {table.shape}, but a table has one or two axes"
                    )
                _library.problem_change_table(
                    self._handle, encode(name), *table.shape, table.ctypes
                )
            self._note_maps()

    def _note_maps(self) -> None:
        for table in (found.contents for found in listed(_library.problem_table, self._handle)):
            if table.resolution and (table.path or b"").endswith((b".yaml", b".yml")):
                self._maps[decode(table.name)] = os.path.abspath(os.fsdecode(table.path))

    def check(self, seed: int = 0) -> dict[str, str]:
        """Tests the model for common mistakes, and returns the finding of each check that
        failed."""
        findings = {}

        def report(_: None, check: bytes, finding: bytes | None) -> None:
            if finding:
                findings[decode(check)] = decode(finding)

        with Use(self._handle):
            _library.problem_check(
                self._handle, _values.whole(seed, "seed"), _library.CheckCallback(report), None
            )
        return findings

    def _action(self, action: ArrayLike) -> bytes:
        """Named choices may be given by name."""
        action = [action] if isinstance(action, str) else action
        if isinstance(action, (list, tuple)) and len(action) == len(self.action_names):
            action = [self._choice(index, value) for index, value in enumerate(action)]
        return _values.vector(action, "the action", self.action_names)

    def _choice(self, index: int, value: Any) -> Any:
        names = self.choice_names[index]
        if isinstance(value, str) and value not in names:
            allowed = f"one of {', '.join(names)}" if names else "a number"
            raise InputError(f"{self.action_names[index]} is {value!r}, but must be {allowed}")
        return names.index(value) if isinstance(value, str) else value

    def _choices(self, action: Floats) -> tuple[str | None, ...]:
        pairs = zip(self.choice_names, action.tolist(), strict=True)
        return tuple(names[int(value)] if names else None for names, value in pairs)

    def _observation(self, observation: ArrayLike) -> bytes:
        return _values.vector(observation, "the observation", self.observation_names)

    def __getstate__(self) -> tuple[Any, ...]:
        tables = {name: table for name, table in self._read_tables().items() if table.size}
        return self._origin, {**self._read_params(), **tables}, self._traced, self._maps

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        with self._unpickling():
            self._open(*state[0])
            self.change(**state[3] if len(state) > 3 else {})
            self.change(**state[1])
            self._traced = state[2] if len(state) > 2 else TracedParams()

    def __repr__(self) -> str:
        return f"<vpw.Problem {self.name} on {self.device.name}>"
