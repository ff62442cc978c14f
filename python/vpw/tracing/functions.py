"""NumPy's choices, reductions and statistics, for traced values."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .graph import apply, place_of_extreme, select
from .places import refusal
from .ufuncs import accumulated, example_of, reduced
from .values import lift, plain, wrap


def _where(condition: Any, *values: Any) -> Any:
    if len(values) != 2:
        raise refusal("np.where needs three arguments here: a condition, and a value either way")
    cells = select(*(lift(value).cells for value in (condition, *values)))
    return wrap(cells, np.result_type(*map(example_of, values)))


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    ends = [min if a_min is None else a_min, max if a_max is None else a_max]
    dtype = np.result_type(*(example_of(value) for value in (a, *ends) if value is not None))
    low, high = (e if e is not None else no for e, no in zip(ends, (-np.inf, np.inf), strict=True))
    return wrap(apply("clip", *(lift(value).cells for value in (a, low, high))), dtype)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _choose(a: Any, choices: Any) -> Any:
    found = _select([lift(a) == place for place in range(len(choices))], choices, np.nan)
    return wrap(lift(found).cells, np.result_type(*map(example_of, choices)))


def _nan_to_num(
    x: Any, copy: bool = True, nan: Any = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    largest = float(np.finfo(np.float32).max)
    ends = [largest if posinf is None else posinf, -largest if neginf is None else neginf]
    result = _select([np.isnan(x := lift(x)), x == np.inf, x == -np.inf], [nan, *ends], x)
    if not copy and x.ndim:
        x[...] = result
    return result


def _search(a: Any, v: Any, side: str = "left") -> Any:
    beyond = np.greater if side == "left" else np.greater_equal
    return np.sum(beyond(lift(v)[..., None], lift(a)), axis=-1)


def _digitize(x: Any, bins: Any, right: bool = False) -> Any:
    if np.any(np.diff(plain(bins)) < 0):
        raise refusal("np.digitize needs rising bins here")
    return _search(bins, x, "left" if right else "right")


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = lift(x), lift(xp), lift(fp)
    value = fp[0]
    if len(xp) > 1:
        slopes, piece = _diff(fp * 1.0) / _diff(xp * 1.0), _search(xp[1:-1], x, "right")
        value = lift(fp)[piece] + lift(slopes)[piece] * (x - xp[piece])
    ends = [fp[0] if left is None else left, fp[-1] if right is None else right, fp[-1], x]
    return _select([x < xp[0], x > xp[-1], x == xp[-1], np.isnan(x)], ends, value)


def _is_close(a: Any, b: Any, rtol: Any = 1e-5, atol: Any = 1e-8) -> Any:
    a, b = lift(a) * 1.0, lift(b) * 1.0
    return (a == b) | ((abs(a - b) <= atol + rtol * abs(b)) & np.isfinite(b))


def _round(a: Any, decimals: int = 0) -> Any:
    return (np.rint(lift(a) * 10.0**decimals) / 10.0**decimals).astype(lift(a).dtype)


def _diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = None, append: Any = None) -> Any:
    edge = np.take(np.empty(np.shape(a)), [0], axis).shape
    given = [part for part in (prepend, lift(a), append) if part is not None]
    parts = [part if np.ndim(part) else np.broadcast_to(part, edge) for part in given]
    a = np.moveaxis(np.concatenate(parts, axis), axis, 0)
    for _ in range(n):
        a = a[1:] != a[:-1] if a.dtype == bool else a[1:] - a[:-1]
    return np.moveaxis(a, 0, axis)


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    shares = np.linspace(0, 1, plain(num), endpoint)
    return np.multiply.outer(shares, lift(stop) - lift(start)) + lift(start)


def _polyval(p: Any, x: Any) -> Any:
    total = np.zeros_like(lift(x))
    for coefficient in lift(p):
        total = total * lift(x) + coefficient
    return total


def _sum(ufunc: np.ufunc, a: Any, axis: Any = None, dtype: Any = None, **options: Any) -> Any:
    return reduced(ufunc, a, axis, dtype, **options)


def _running(ufunc: np.ufunc, a: Any, axis: int | None = None, dtype: Any = None) -> Any:
    return accumulated(ufunc, lift(a).ravel() if axis is None else a, axis or 0, dtype)


def _without_nans(ufunc: np.ufunc, a: Any, axis: Any = None, **options: Any) -> Any:
    return reduced(ufunc, a, axis, where=~np.isnan(lift(a)), **options)


def _mean(a: Any, axis: Any = None, dtype: Any = None, *, ddof: int = 0, **options: Any) -> Any:
    count = np.sum(lift(np.ones(lift(a).shape)), axis, **options)
    return reduced(np.add, a, axis, dtype, **options) / (count - ddof)


def _variance(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    gaps = lift(a) - _mean(a, axis, keepdims=True)
    return _mean(gaps * gaps, axis, ddof=ddof, keepdims=keepdims)


def _average(a: Any, axis: int | None = None, weights: Any = None) -> Any:
    a, weights = lift(a), lift(np.ones(lift(a).shape) if weights is None else weights)
    if weights.shape != a.shape and axis is not None:
        a, axis = np.moveaxis(a, axis, -1), -1
    return np.sum(a * weights, axis) / np.sum(weights, axis)


def _arg_extreme(kind: str, a: Any, axis: int | None = None, *, keepdims: bool = False) -> Any:
    cells = lift(a).cells
    found = place_of_extreme(kind, cells.ravel() if axis is None else np.moveaxis(cells, axis, -1))
    kept = tuple(range(cells.ndim)) if axis is None else axis
    return wrap(np.expand_dims(found, kept) if keepdims else found, int)


def _in_order(a: Any, axis: int | None, of_places: bool) -> Any:
    """Counts the elements before each, which takes no branch and fits a loop. It is stable."""
    a = lift(a).ravel() if axis is None else np.moveaxis(lift(a), axis, -1)
    keys, places = _where(np.isnan(a), np.inf, a), np.arange(a.shape[-1])
    own, other = keys[..., :, None], keys[..., None, :]
    ranks = np.sum(_where(places < places[:, None], other <= own, other < own), -1)
    items = lift(places) if of_places else a
    found = np.sum(_where(ranks[..., None, :] == places[:, None], items[..., None, :], 0), -1)
    return np.moveaxis(wrap(found.cells, items.dtype), -1, -1 if axis is None else axis)


def _quantile(a: Any, q: Any, axis: int | None = None) -> Any:
    ordered = np.moveaxis(_in_order(a, axis, False), axis or 0, 0) * 1.0
    place = np.multiply(plain(q), len(ordered) - 1)
    low, high = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    between = low + (high - low) * np.reshape(place % 1, np.shape(q) + (1,) * (ordered.ndim - 1))
    return _where(np.isnan(ordered[-1]), np.nan, between)


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.select: _select,
    np.choose: _choose,
    np.clip: _clip,
    np.nan_to_num: _nan_to_num,
    np.searchsorted: _search,
    np.digitize: _digitize,
    np.interp: _interp,
    np.isclose: _is_close,
    np.allclose: lambda *arguments, **options: np.all(_is_close(*arguments, **options)),
    np.array_equal: lambda a, b: (
        np.shape(lift(a)) == np.shape(lift(b)) and np.all(lift(a) == lift(b))
    ),
    np.isin: lambda a, b: np.any(lift(a)[..., None] == lift(b).ravel(), -1),
    **dict.fromkeys((np.round, np.around), _round),
    np.fix: lambda x: np.trunc(lift(x)),
    np.sinc: lambda x: _where(lift(x) == 0, 1.0, np.sin(np.pi * lift(x)) / (np.pi * lift(x))),
    np.diff: _diff,
    np.linspace: _linspace,
    np.polyval: _polyval,
    np.sum: partial(_sum, np.add),
    np.prod: partial(_sum, np.multiply),
    **dict.fromkeys((np.min, np.amin), partial(_sum, np.minimum)),
    **dict.fromkeys((np.max, np.amax), partial(_sum, np.maximum)),
    np.any: partial(_sum, np.logical_or),
    np.all: partial(_sum, np.logical_and),
    np.ptp: lambda a, axis=None: np.max(lift(a), axis) - np.min(lift(a), axis),
    np.count_nonzero: lambda a, axis=None: np.sum(lift(a) != 0, axis),
    np.nansum: partial(_without_nans, np.add),
    np.cumsum: partial(_running, np.add),
    np.cumprod: partial(_running, np.multiply),
    np.mean: _mean,
    np.average: _average,
    np.var: _variance,
    np.std: lambda *arguments, **options: np.sqrt(_variance(*arguments, **options)),
    np.argmin: partial(_arg_extreme, "argmin"),
    np.argmax: partial(_arg_extreme, "argmax"),
    np.sort: lambda a, axis=-1, kind=None: _in_order(a, axis, False),
    np.argsort: lambda a, axis=-1, kind=None: _in_order(a, axis, True),
    np.quantile: _quantile,
    np.percentile: lambda a, q, axis=None: _quantile(a, np.divide(q, 100), axis),
    np.median: lambda a, axis=None: _quantile(a, 0.5, axis),
}
