"""Sends each call of a library's function to its traced version, or on to the library."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from . import functions, linear_algebra, moves, special, ufuncs
from .graph import is_recording
from .places import refusal
from .values import NEEDS_NUMBER, Array, Scalar, Traced, has_unknown, lift, plain, traced_in

_FUNCTIONS = {**functions.FUNCTIONS, **linear_algebra.FUNCTIONS}
_UFUNC_METHODS: dict[str, Callable[..., Any]] = {
    "__call__": ufuncs.call,
    "reduce": ufuncs.reduced,
    "accumulate": ufuncs.accumulated,
    "outer": ufuncs.outer,
    "at": ufuncs.at,
}


def refuse_function(name: str) -> NoReturn:
    raise refusal(
        f"{name} cannot be traced; write it with arithmetic and NumPy's other functions, or look "
        "it up in an array or a vpw.Table"
    )


def can_hold(value: Any) -> bool:
    """Whether cells hold a plain array exactly."""
    if type(value) is not np.ndarray or value.ndim == 0 or value.dtype.kind not in "biuf":
        return False
    return (
        value.dtype.kind in "bf" or value.size == 0 or bool(abs(value.astype(float)).max() < 2**53)
    )


def _traceable(result: Any, given: Sequence[Any]) -> Any:
    """A plain function's arrays, made ready for traced indexes and for traced values."""
    if type(result) in (list, tuple):
        return type(result)(_traceable(part, given) for part in result)
    if not (can_hold(result) and is_recording()):
        return result
    viewed = (a for a in traced_in(given) if np.may_share_memory(a.cells, result))
    source = next(viewed, None)
    return (
        source.view_or_copy(result)
        if source is not None and result.dtype == float
        else lift(result)
    )


def call_plain(function: Any, arguments: Sequence[Any], options: Mapping[str, Any]) -> Any:
    result = function(*map(plain, arguments), **{k: plain(v) for k, v in options.items()})
    return _traceable(result, arguments)


def _deliver(result: Any, out: Any) -> Any:
    if out is None or type(out) is Scalar:
        return result
    if type(out) is Array or (out.dtype != object and not has_unknown(result)):
        if not np.can_cast(lift(result).dtype, out.dtype, "same_kind"):
            raise refusal(f"an array of {out.dtype} cannot take this result; make it of floats")
        out[...] = result
    elif out.dtype == object:
        out[...] = np.asarray(result, object)
    else:
        raise refusal(NEEDS_NUMBER)
    return out


def call_ufunc(ufunc: Any, method: str, inputs: Sequence[Any], options: dict[str, Any]) -> Any:
    out = options.pop("out", None)
    out = out[0] if isinstance(out, tuple) else out
    if method == "__call__" and len(inputs) > ufunc.nin:
        *inputs, out = inputs
    if method == "__call__" and (where := options.pop("where", True)) is not True:
        if out is None:
            raise refusal("where= leaves values unset without out=; use np.where(condition, a, b)")
        return _deliver(np.where(where, call_ufunc(ufunc, method, inputs, options), out), out)
    if not (
        has_unknown([*inputs, *options.values()]) or (method == "at" and type(inputs[0]) is Array)
    ):
        return _deliver(call_plain(getattr(ufunc, method), inputs, options), out)
    if method == "__call__" and (composed := special.UFUNCS.get(ufunc.__name__)):
        return _deliver(composed(*map(lift, inputs)), out)
    if ufunc is np.matmul:
        return _deliver(linear_algebra.matmul(*inputs), out)
    if not ufuncs.can_trace(ufunc) or method not in _UFUNC_METHODS:
        refuse_function(ufunc.__name__ + f".{method}" * (method != "__call__"))
    return _deliver(_UFUNC_METHODS[method](ufunc, *inputs, **options), out)


def call_function(function: Any, arguments: Sequence[Any], options: Mapping[str, Any]) -> Any:
    options, given = dict(options), [*arguments, *options.values()]
    out = options.pop("out", None)
    has_traced = any(True for _ in traced_in(given))
    if has_traced and function in moves.FUNCTIONS:
        return _deliver(moves.FUNCTIONS[function](*arguments, **options), out)
    if not has_unknown([*arguments, *options.values()]):
        return _deliver(call_plain(function, arguments, options), out)
    module = getattr(function, "__module__", None) or "numpy"
    name = getattr(function, "__name__", repr(function))
    traced = _FUNCTIONS.get(function) or special.FUNCTIONS.get((module.split(".")[0], name))
    if not traced:
        refuse_function(f"{module.split('._')[0]}.{name}")
    return _deliver(traced(*arguments, **options), out)


Traced.call_ufunc, Traced.call_function = call_ufunc, call_function
