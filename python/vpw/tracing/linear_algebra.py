"""Products, norms and factorisations, for traced values. Rows are swapped by selection."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from .graph import apply, matrix_product
from .places import refusal
from .values import has_unknown, lift, overflow, plain, wrap


def matmul(a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    left, right = (
        a.cells[None] if a.ndim == 1 else a.cells,
        b.cells[:, None] if b.ndim == 1 else b.cells,
    )
    if min(a.ndim, b.ndim) == 0 or left.shape[-1] != right.shape[-2]:
        raise refusal(f"arrays of shapes {a.shape} and {b.shape} have no matrix product")
    cells, dtype = matrix_product(left, right), np.result_type(a.dtype, b.dtype)
    cells = cells[..., 0] if b.ndim == 1 else cells
    cells = cells.squeeze(-1 if b.ndim == 1 else -2) if a.ndim == 1 else cells
    is_boolean = dtype.kind == "b"
    return wrap(apply("not_equal", cells, 0) if is_boolean else overflow(cells, dtype), dtype)


def _tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    pair = (range(-axes, 0), range(axes)) if isinstance(axes, int) else axes
    summed, matched = (np.atleast_1d(part).astype(int).tolist() for part in pair)
    count = len(summed)
    a, b = (
        np.moveaxis(lift(a), summed, range(-count, 0)),
        np.moveaxis(lift(b), matched, range(count)),
    )
    inner = int(np.prod(b.shape[:count]))
    product = a.reshape(-1, inner) @ b.reshape(inner, -1)
    return product.reshape(a.shape[: a.ndim - count] + b.shape[count:])


def _dot(a: Any, b: Any, axis: int = -2) -> Any:
    a, b = lift(a), lift(b)
    return a * b if min(a.ndim, b.ndim) == 0 else _tensordot(a, b, (-1, max(axis, -b.ndim)))


def _spell_out(subscripts: str, operands: list[Any]) -> tuple[list[str], str]:
    """Each operand's labels and the result's, with digits for the axes of an ellipsis."""
    given, arrow, wanted = subscripts.replace(" ", "").partition("->")
    labels = [
        term.replace("...", "".join(map(str, reversed(range(operand.ndim - len(term) + 3)))))
        for term, operand in zip(given.split(","), operands, strict=True)
    ]
    every = "".join(labels)
    digits = "".join(sorted(set(filter(str.isdigit, every)), reverse=True))
    once = "".join(sorted(c for c in every if c.isalpha() and every.count(c) == 1))
    return labels, wanted.replace("...", digits) if arrow else digits + once


def _einsum(subscripts: str, *arrays: Any, optimize: Any = False) -> Any:
    operands = list(map(lift, arrays))
    labels, wanted = _spell_out(subscripts, operands)
    order = wanted + "".join(sorted(set("".join(labels)) - set(wanted)))

    def aligned(operand: Any, own: str) -> Any:
        shapes = ([-1 if label == other else 1 for other in order] for label in own)
        key = tuple(np.arange(n).reshape(s) for n, s in zip(operand.shape, shapes, strict=True))
        return operand[key]

    product = lift(reduce(np.multiply, map(aligned, operands, labels)))
    return np.sum(product, tuple(range(len(wanted), product.ndim)), dtype=product.dtype)


def _cross(a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    if a.shape[-1] == b.shape[-1] == 2:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    a, b = (np.pad(v, [(0, 0)] * (v.ndim - 1) + [(0, 3 - v.shape[-1])]) for v in (a, b))
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def _kron(a: Any, b: Any) -> Any:
    places = [np.arange(lift(v).size).reshape(lift(v).shape) for v in (a, b)]
    left, right = (
        np.kron(places[0], np.ones_like(places[1])),
        np.kron(np.ones_like(places[0]), places[1]),
    )
    return lift(a).ravel()[left] * lift(b).ravel()[right]


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = lift(x) * 1.0
    if ord not in (None, "fro") and (x.ndim if axis is None else np.size(axis)) > 1:
        raise refusal("a matrix's norm can be traced only with the default ord")
    if ord in (np.inf, -np.inf):
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    if ord == 0:
        return np.sum(x != 0, axis, dtype=float, keepdims=keepdims)
    power = 2 if ord in (None, "fro") else ord
    return np.sum((x if power == 2 else abs(x)) ** power, axis, keepdims=keepdims) ** (1 / power)


def _square(a: Any) -> Any:
    if (a := lift(a)).ndim != 2 or a.shape[0] != a.shape[1]:
        raise refusal(f"this needs one square matrix, and not an array of shape {a.shape}")
    return a * 1.0


def _eliminate(matrix: Any) -> tuple[list[Any], Any]:
    """Gaussian elimination with partial pivoting. Gives the upper rows, and the swaps' sign."""
    rows = list(matrix)
    sign: Any = 1.0
    for i in range(len(rows)):
        for k in range(i + 1, len(rows)):
            swaps = abs(rows[k][i]) > abs(rows[i][i])
            rows[i], rows[k] = np.where(swaps, rows[k], rows[i]), np.where(swaps, rows[i], rows[k])
            sign = np.where(swaps, -sign, sign)
        pivot = np.where(rows[i][i] == 0, 1.0, rows[i][i])  # its column is then all zeros
        rows[i + 1 :] = [row - row[i] / pivot * rows[i] for row in rows[i + 1 :]]
    return rows, sign


def solve_triangular(a: Any, b: Any, *, lower: bool = False) -> Any:
    a, b = _square(a), lift(b)
    solved: dict[int, Any] = {}
    for i in range(len(a)) if lower else reversed(range(len(a))):
        solved[i] = (b[i] - sum(a[i, k] * value for k, value in solved.items())) / a[i, i]
    return lift([solved[i] for i in range(len(a))])


def solve(a: Any, b: Any) -> Any:
    if not has_unknown(a):
        return matmul(np.linalg.inv(plain(a)), b)
    upper = lift(_eliminate(np.column_stack([_square(a), lift(b)]))[0])
    return solve_triangular(upper[:, : len(a)], upper[:, len(a) :]).reshape(lift(b).shape)


def inverse(a: Any) -> Any:
    return solve(a, np.eye(len(a)))


def _pivots(a: Any) -> Any:
    rows, sign = _eliminate(_square(a))
    return lift([sign, *(row[i] for i, row in enumerate(rows))])


def determinant(a: Any) -> Any:
    return np.prod(_pivots(a))


def _log_determinant(a: Any) -> Any:
    pivots = _pivots(a)
    return np.prod(np.sign(pivots)), np.sum(np.log(abs(pivots)))


def cholesky(a: Any, *, allow_singular: bool = False) -> Any:
    """A singular matrix has a factor too, with a column of zeros for each direction it lacks."""
    a = _square(a)
    factor = lift(np.zeros(a.shape))
    for j in range(len(a)):
        rest = a[j:, j] - factor[j:, :j] @ factor[j, :j] if j else a[:, 0]
        lacking = allow_singular and abs(rest[0]) <= 1e-6 * a[j, j]
        with np.errstate(all="ignore"):
            factor[j:, j] = np.where(lacking, 0.0, rest / np.sqrt(rest[0]))
    return factor


def _matrix_power(a: Any, n: int) -> Any:
    factors = [lift(a) if n > 0 else inverse(a)] * abs(n) if n else [np.eye(len(a))]
    return reduce(np.matmul, factors).copy()


FUNCTIONS: dict[Any, Callable[..., Any]] = {
    np.dot: _dot,
    np.inner: lambda a, b: _dot(a, b, -1),
    np.vdot: lambda a, b: matmul(lift(a).ravel(), lift(b).ravel()),
    np.outer: lambda a, b: lift(a).ravel()[:, None] * lift(b).ravel(),
    np.tensordot: _tensordot,
    np.einsum: _einsum,
    np.cross: _cross,
    np.kron: _kron,
    np.trace: lambda a, *axes, **options: np.diagonal(lift(a), *axes, **options).sum(-1),
    np.linalg.norm: _norm,
    np.linalg.solve: solve,
    np.linalg.inv: inverse,
    np.linalg.det: determinant,
    np.linalg.slogdet: _log_determinant,
    np.linalg.cholesky: cholesky,
    np.linalg.matrix_power: _matrix_power,
    np.linalg.multi_dot: lambda arrays: reduce(np.matmul, map(lift, arrays)),
}
