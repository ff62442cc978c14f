"""What a Python model declares: its actions, parameters and tables."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._values import numbers
from .errors import InputError


class Param:
    """A number or a vector of up to 32, which a `Problem` can change with no compile.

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
        self.default = numbers(default, "a parameter", np.float64)
        self.low, self.high, self.summary, self.whole = low, high, summary, whole
        self.name = ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = self.name or name  # `discount = gamma` gives it a second one

    def __get__(self, model: object, owner: type) -> Any:
        return self if model is None else vars(model).get(self.name, self.default[()])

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
