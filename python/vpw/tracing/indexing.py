"""Reads and writes cells at traced indexes. One that is out of range reads NaN, and writes none."""

from typing import Any, NamedTuple

import numpy as np

from .cells import Cells, is_known, strides_of
from .graph import MOST_INDEXED, apply, as_quotient, current, fold, look_up, select
from .places import refusal

MOST_COMPARED = 8  # candidates. With more, fetching from a table is quicker


class Index(NamedTuple):
    """A traced part of a key."""

    cells: Cells
    is_whole: bool  # by its type


Key = tuple[Any, ...]


def _traced_axes(key: Key, dimensions: int) -> dict[int, int]:
    """The axis that each traced part of the key indexes."""

    def width(part: Any) -> int:
        if part is None or part is Ellipsis:
            return 0
        is_mask = not isinstance(part, Index | slice) and np.asarray(part).dtype == bool
        return int(np.ndim(part)) if is_mask else 1

    spare, axis, axes = dimensions - sum(map(width, key)), 0, {}
    for place, part in enumerate(key):
        if isinstance(part, Index):
            axes[place] = axis
        axis += spare if part is Ellipsis else width(part)
    return axes


def _in_range(index: Index, length: int) -> Cells:
    place = select(apply("less", index.cells, 0), apply("add", index.cells, length), index.cells)
    valid = apply("logical_and", apply("greater_equal", place, 0), apply("less", place, length))
    if not index.is_whole:
        valid = apply("logical_and", valid, apply("equal", place, apply("floor", place)))
    return select(valid, place, np.nan)


class Choice(NamedTuple):
    """Each element that a key picks is at its start plus its shift, which is one of `shifts`."""

    starts: Any
    shift: Cells
    shifts: Any


def _choose(places: Any, key: Key) -> Choice:
    """NumPy lays the result out, by indexing with plain arrays in the traced ones' stead."""
    at_zero = [np.zeros(p.cells.shape, int) if isinstance(p, Index) else p for p in key]
    starts, strides = np.asarray(places[tuple(at_zero)]), strides_of(places) or []
    shift, shifts = np.zeros(()), np.zeros(1, int)
    for part, axis in _traced_axes(key, places.ndim).items():
        index, length = key[part], places.shape[axis]
        steps = apply("multiply", _in_range(index, length), strides[axis])
        if steps.ndim:
            along = steps.reshape(-1, *[1] * (places.ndim - axis - 1))
            spread = np.broadcast_to(
                along, (*places.shape[:axis], steps.size, *places.shape[axis + 1 :])
            )
            each = np.arange(steps.size).reshape(steps.shape)
            steps = spread[(*at_zero[:part], each, *at_zero[part + 1 :])]
        shift = apply("add", shift, steps)
        shifts = np.add.outer(shifts, strides[axis] * np.arange(length)).ravel()
    return Choice(starts, shift, shifts)


def _numbered(cells: Cells) -> Any:
    return np.arange(cells.size).reshape(cells.shape)


def read(cells: Cells, key: Key) -> Cells:
    starts, shift, shifts = _choose(_numbered(cells), key)
    if len(shifts) > MOST_COMPARED:
        if layout := current().layout_of(cells):
            if layout.places.max() >= MOST_INDEXED:
                raise refusal(
                    f"traced indexes can reach {MOST_INDEXED} cells in all; make this a vpw.Table"
                )
            starts, shift, _ = _choose(layout.places, key)
            return look_up(layout.table, apply("add", starts, shift))
        if is_known(cells):
            return apply("divide", *(read(part, key) for part in as_quotient(cells)))
    candidates = cells.ravel()[starts[..., None] + shifts]
    found = fold("add", select(apply("equal", shift[..., None], shifts), candidates, 0.0))
    return select(apply("isnan", shift), np.nan, found)


def write(cells: Cells, key: Key, values: Cells) -> None:
    starts, shift, shifts = _choose(_numbered(cells), key)
    values = np.broadcast_to(
        values.reshape(values.shape[-starts.ndim :] if starts.ndim else ()), starts.shape
    ).copy()
    # Where two indexes may be the same, the later must see what the earlier wrote.
    for turn in np.ndindex(starts.shape) if shift.ndim else [(...,)]:
        targets = np.unravel_index(np.asarray(starts[turn])[..., None] + shifts, cells.shape)
        matches = apply("equal", np.asarray(shift[turn])[..., None], shifts)
        cells[targets] = select(matches, np.asarray(values[turn])[..., None], cells[targets])
