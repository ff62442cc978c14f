"""How a traced array holds its elements: as a plain array of doubles.

A cell is either a known number, or a NaN whose spare bits name an element of the graph. So NumPy
itself slices, stacks and reshapes traced arrays, and its views and copies are exactly its own.
"""

from typing import Any

import numpy as np

Cells = Any  # an array of float64

_NAME_BITS = 48
_TAG = 0x7FFC  # a quiet NaN that no arithmetic makes


def plain_cells(values: Any) -> Cells:
    cells = np.array(values, np.float64)
    cells[are_unknown(cells)] = np.nan
    return cells


def naming(first: int, shape: tuple[int, ...]) -> Cells:
    """Cells that name consecutive elements."""
    start = (_TAG << _NAME_BITS) + first
    return np.arange(start, start + np.prod(shape, dtype=int)).reshape(shape).view(np.float64)


def bits(cells: Cells) -> Any:
    return np.asarray(cells).view(np.int64)


def are_unknown(cells: Cells) -> Any:
    return bits(cells) >> _NAME_BITS == _TAG


def is_known(cells: Cells) -> bool:
    return not are_unknown(cells).any()


def elements(cells: Cells) -> Any:
    """The elements that unknown cells name."""
    return bits(cells) & ((1 << _NAME_BITS) - 1)


def strides_of(places: Any) -> list[int] | None:
    """The step along each axis, if an array of whole numbers has even steps."""
    first = places.flat[0]
    strides = [
        int(np.take(places, 1, axis).flat[0] - first) if length > 1 else 0
        for axis, length in enumerate(places.shape)
    ]
    counters = np.indices(places.shape, sparse=True)
    even = first + sum(s * counter for s, counter in zip(strides, counters, strict=True))
    return strides if (places == even).all() else None
