"""NumPy's other functions, for traced values. Importing this makes them known."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .expression import call, is_traced, real, refusal, select
from .values import FUNCTIONS, Traced, elementwise, objects, traced

# These only move numbers about, or add and multiply them, so they work on arrays of objects.
_ON_OBJECTS = (
    "append atleast_1d atleast_2d broadcast_to column_stack concatenate copy cross delete diag "
    "diff dot einsum expand_dims flip hstack insert moveaxis ndim outer polyval ravel repeat "
    "reshape roll shape size split squeeze stack swapaxes tensordot tile trace transpose vstack"
)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    return objects(value) if isinstance(value, Traced) else value


def _on_objects(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    options = {name: _plain(value) for name, value in options.items() if name != "dtype"}
    return traced(function(*_plain(arguments), **options))


def _array(value: Any) -> Any:
    return traced(np.atleast_1d(objects(value)))


def _reduce(ufunc: np.ufunc, a: Any, axis: Any = None, dtype: Any = None, **options: Any) -> Any:
    return ufunc.reduce(_array(a), axis=axis, **options)


def _accumulate(ufunc: np.ufunc, a: Any, axis: int | None = None) -> Any:
    return ufunc.accumulate(_array(a).ravel() if axis is None else a, axis=axis or 0)


def _mean(a: Any, axis: int | None = None, **options: Any) -> Any:
    return _reduce(np.add, a, axis, **options) / (a.size if axis is None else a.shape[axis])


def _norm(x: Any, ord: float | None = None, axis: int | None = None, **options: Any) -> Any:
    if ord is not None and axis is None and x.ndim > 1:
        raise refusal("a matrix's norm can be traced only with the default ord")
    if ord in (np.inf, -np.inf):
        return _reduce(np.maximum if ord == np.inf else np.minimum, abs(x), axis, **options)
    if ord == 0:
        return _reduce(np.add, x != 0, axis, **options)
    power = ord or 2
    return _reduce(np.add, (x if power == 2 else abs(x)) ** power, axis, **options) ** (1 / power)


def _solve(a: Any, b: Any) -> Any:
    """Gauss-Jordan elimination, which swaps rows by selection and not by branching."""
    rows, size = list(_array(np.column_stack([objects(a), objects(b)]))), len(a)
    for i in range(size):
        for k in range(i + 1, size):
            larger = np.abs(rows[k][i]) > np.abs(rows[i][i])
            rows[i], rows[k] = _where(larger, rows[k], rows[i]), _where(larger, rows[i], rows[k])
        pivot = rows[i] / rows[i][i]
        rows = [pivot if k == i else row - row[i] * pivot for k, row in enumerate(rows)]
    return np.stack(rows)[:, size:].reshape(objects(b).shape)


def _where(condition: Any, *values: Any) -> Any:
    if len(values) != 2:
        raise refusal("np.where needs three arguments here: a condition, and a value either way")
    return elementwise(select, condition, *values)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    def clip(*operands: Any) -> Any:
        if any(map(is_traced, operands)):
            return call("vpw_clip", *operands)
        return np.clip(*operands)

    low = next(bound for bound in (a_min, min, -np.inf) if bound is not None)
    return elementwise(clip, a, low, next(b for b in (a_max, max, np.inf) if b is not None))


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = _where(condition, choice, default)
    return default


def _choose(a: Any, choices: Any) -> Any:
    return _select([np.equal(a, place) for place in range(len(choices))], choices, np.nan)


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    value = fp[0] if left is None else left
    for i in range(len(xp) - 1):
        slope = np.divide(fp[i + 1] - fp[i], xp[i + 1] - xp[i])
        value = _where(x >= xp[i], fp[i] + slope * (x - xp[i]), value)
    value = _where(
        x >= xp[-1], _where(x > xp[-1], fp[-1] if right is None else right, fp[-1]), value
    )
    return _where(x != x, x, value)


def _arg_extreme(beyond: np.ufunc, a: Any) -> Any:
    index, (best, *rest) = 0, _array(a).ravel()
    for place, value in enumerate(rest, 1):
        better = beyond(value, best)
        index, best = _where(better, place, index), _where(better, value, best)
    return index


def _round(a: Any, decimals: int = 0) -> Any:
    return np.rint(a * 10.0**decimals) / 10.0**decimals


def _full_like(a: Any, fill_value: Any, dtype: Any = None, *, shape: Any = None) -> Any:
    filled = np.broadcast_to(objects(fill_value), objects(a).shape if shape is None else shape)
    return elementwise(real, filled)


FUNCTIONS.update(
    {getattr(np, name): partial(_on_objects, getattr(np, name)) for name in _ON_OBJECTS.split()}
)
_REWRITTEN: dict[Any, Callable[..., Any]] = {
    np.where: _where,
    np.select: _select,
    np.choose: _choose,
    np.take: lambda a, indices: _array(a).ravel()[indices],
    np.clip: _clip,
    np.interp: _interp,
    np.isclose: lambda a, b, rtol=1e-5, atol=1e-8: (
        np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)
    ),
    **dict.fromkeys((np.round, np.around), _round),
    np.sum: partial(_reduce, np.add),
    np.prod: partial(_reduce, np.multiply),
    **dict.fromkeys((np.min, np.amin), partial(_reduce, np.minimum)),
    **dict.fromkeys((np.max, np.amax), partial(_reduce, np.maximum)),
    np.any: partial(_reduce, np.logical_or),
    np.all: partial(_reduce, np.logical_and),
    np.count_nonzero: lambda a, axis=None: _reduce(np.add, a != 0, axis),
    np.cumsum: partial(_accumulate, np.add),
    np.cumprod: partial(_accumulate, np.multiply),
    np.mean: _mean,
    np.linalg.norm: _norm,
    np.linalg.solve: _solve,
    np.linalg.inv: lambda a: _solve(a, np.eye(len(a))),
    np.argmin: partial(_arg_extreme, np.less),
    np.argmax: partial(_arg_extreme, np.greater),
    np.full_like: _full_like,
    np.zeros_like: partial(_full_like, fill_value=0),
    np.ones_like: partial(_full_like, fill_value=1),
    np.empty_like: partial(_full_like, fill_value=np.nan),
}
FUNCTIONS.update(_REWRITTEN)
