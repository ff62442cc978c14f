"""What a Python model declares: its actions, parameters and tables."""

import sys
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._values import numbers
from .errors import InputError

READ_AT_START = "_params_read_at_start"  # an attribute of a model
LONGEST_VECTOR = 32  # of a model file's parameter. Any other array is one of its tables


def _is_being_made(model: object) -> bool:
    frame: Any = sys._getframe(2)
    while frame:
        code = frame.f_code
        if code.co_name in ("__init__", "__post_init__") and frame.f_locals.get("self") is model:
            return True
        frame = frame.f_back
    return False


class Param:
    """A number, or an array of any shape, which a `Problem` can change with no compile.

    In a model's functions, `self.NAME` is its value. In the class's body it may stand for an
    action's bound or the discount.
    """

    def __init__(
        self,
        default: ArrayLike,
        low: float | None = None,
        high: float | None = None,
        summary: str = "",
        *,
        whole: bool = False,
    ) -> None:
        self._default = numbers(default, "a parameter", np.float64)
        self.low, self.high, self.summary, self.whole = low, high, summary, whole
        self.name = ""
        self._read_by_class = False

    @property
    def default(self) -> Any:
        """Its value unless a model is given another."""
        self._read_by_class |= not self.name
        return self._default

    @default.setter
    def default(self, value: ArrayLike) -> None:
        self._default = numbers(value, "a parameter", np.float64)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name  # `discount = gamma` gives it a second one

    def __get__(self, model: object, owner: type) -> Any:
        if model is None:
            return self
        if _is_being_made(model):
            vars(model)[READ_AT_START] = vars(model).get(READ_AT_START, frozenset()) | {self.name}
        return vars(model).get(self.name, self._default[()])

    def __set__(self, model: object, value: Any) -> None:
        vars(model)[self.name] = value

    def __neg__(self) -> "Negated":
        return Negated(self)


class Negated(NamedTuple):
    """A parameter with a minus sign, as a bound."""

    param: Param


@dataclass(frozen=True)
class Interval:
    """An action coordinate between two bounds, which are numbers or parameters."""

    low: float | Param | Negated
    high: float | Param | Negated


@dataclass(frozen=True)
class Angle:
    """An action coordinate from 0 to 2 pi, which wraps."""


class Choice:
    """An action coordinate that counts from 0: `Choice(4)`, or `Choice("left", "right")`."""

    def __init__(self, *count_or_names: int | Param | str) -> None:
        self.count_or_names = count_or_names


class Table:
    """A rectangle or a list of numbers in the device's memory, such as a map.

    Beyond its outer cells, look-ups give `outside`, or without that the value at the edge. x is the
    column and y the row, and a cell's middle is at whole numbers.
    """

    def __init__(self, values: ArrayLike, *, outside: float | None = None) -> None:
        self.values = np.atleast_2d(numbers(values, "a table"))
        if self.values.ndim != 2 or self.values.size == 0:
            raise InputError(
                f"a table has one or two axes and some values, not shape {self.values.shape}"
            )
        self.rows: Any = self.values.shape[0]
        self.columns: Any = self.values.shape[1]
        self.outside = outside

    def nearest(self, x: Any, y: Any) -> Any:
        """The cell that holds the point."""
        return self._bilinear(self.values, np.floor(np.add(x, 0.5)), np.floor(np.add(y, 0.5)))

    def bilinear(self, x: Any, y: Any) -> Any:
        """The value interpolated between the four nearest middles."""
        return self._bilinear(self.values, np.asarray(x), np.asarray(y))

    def entry(self, index: Any) -> Any:
        """The nearest entry of a list."""
        return self._bilinear(self.values.reshape(1, -1), np.floor(np.add(index, 0.5)), 0)

    def _bilinear(self, values: Any, x: Any, y: Any) -> Any:
        rows, columns = values.shape
        across, down = np.clip(x, 0, columns - 1), np.clip(y, 0, rows - 1)
        result = sum(
            values[row.astype(int), column.astype(int)] * row_share * column_share
            for row, row_share in ((np.floor(down), 1 - down % 1), (np.ceil(down), down % 1))
            for column, column_share in (
                (np.floor(across), 1 - across % 1),
                (np.ceil(across), across % 1),
            )
        )
        inside = (x >= -0.5) & (x < columns - 0.5) & (y >= -0.5) & (y < rows - 0.5)
        return result if self.outside is None else np.where(inside, result, self.outside)[()]


Kind = TypeVar("Kind")


def declared(model: object, kind: type[Kind]) -> dict[str, Kind]:
    """A model's parameters or tables, in the order that they were written."""
    members: dict[str, Any] = {}
    for owner in reversed(type(model).__mro__):
        members.update(vars(owner))
    members.update({name: v for name, v in vars(model).items() if isinstance(v, Table)})
    return {
        name: member
        for name, member in members.items()
        if isinstance(member, kind) and (not isinstance(member, Param) or member.name == name)
    }


def is_large(value: Any) -> bool:
    """Whether a parameter needs a table."""
    return bool(np.ndim(value) > 1 or np.size(value) > LONGEST_VECTOR)


def fixed_params(model: object) -> set[str]:
    """Those that other attributes may have been computed from, which a change would miss."""
    params = declared(model, Param)
    has_others = (
        vars(model).keys() - params.keys() - declared(model, Table).keys() - {READ_AT_START}
    )
    read = vars(model).get(READ_AT_START, ()) if has_others else ()
    return {name for name, param in params.items() if name in read or param._read_by_class}
