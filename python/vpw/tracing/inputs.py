"""The stand-ins for what a model's functions read: coordinates, parameters, tables and noise."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..declarations import Table
from .expression import Expression, call, refusal
from .values import Scalar, Traced, as_traced, elementwise, objects


def read(code: str, name: str = "") -> Scalar:
    return Scalar(Expression(code, name=name))


def read_array(array: str, names: Sequence[str]) -> Any:
    return as_traced([read(f"{array}[{i}]", f"{array}_{n}") for i, n in enumerate(names)])


def read_param(name: str, size: int, is_vector: bool) -> Any:
    """A parameter is widened at once, so that every value in the code has one type."""
    values = [read(f"(real)p->{name}" + f"[{i}]" * (size > 1)) for i in range(size)]
    return as_traced(values) if is_vector else values[0]


class TracedTable(Table):
    """Its values stay out of the code, so that they can be replaced."""

    def __init__(self, name: str) -> None:
        self._table = Expression(f"p->{name}")
        self.rows, self.columns = read(f"(real)p->{name}->rows"), read(f"(real)p->{name}->columns")

    def __getattr__(self, name: str) -> Any:
        raise refusal(f"a table has nearest, bilinear, entry, rows and columns here, and no {name}")

    def nearest(self, x: Any, y: Any) -> Any:
        return elementwise(partial(call, "vpw_nearest", self._table), x, y)

    def bilinear(self, x: Any, y: Any) -> Any:
        return elementwise(partial(call, "vpw_bilinear", self._table), x, y)

    def entry(self, index: Any) -> Any:
        return elementwise(partial(call, "vpw_entry", self._table), index)


class Noise:
    """The part of NumPy's Generator that normals and uniforms can serve. It counts what is
    drawn."""

    def __init__(self) -> None:
        self.normals: list[Expression] = []
        self.uniforms: list[Expression] = []

    def place_draws(self) -> None:
        """The uniforms follow the normals, so their places are known only at the end."""
        for place, draw in enumerate([*self.normals, *self.uniforms]):
            draw.operator = f"noise[{place}]"

    def _draw(self, draws: list[Expression], size: Any, *parameters: Any) -> Any:
        def draw(_: Any) -> Expression:
            draws.append(Expression("noise"))
            return draws[-1]

        shapes = (objects(parameter).shape for parameter in parameters)
        return elementwise(draw, np.zeros(np.broadcast_shapes(*shapes) if size is None else size))

    def standard_normal(self, size: Any = None) -> Any:
        return self._draw(self.normals, size)

    def random(self, size: Any = None) -> Any:
        return self._draw(self.uniforms, size)

    def normal(self, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return as_traced(loc) + as_traced(scale) * self._draw(self.normals, size, loc, scale)

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return as_traced(low) + (as_traced(high) - as_traced(low)) * self._draw(
            self.uniforms, size, low, high
        )

    def integers(
        self, low: Any, high: Any = None, size: Any = None, *, endpoint: bool = False
    ) -> Any:
        low, high = (0, low) if high is None else (low, high)
        high = as_traced(high) + endpoint
        return np.minimum(np.floor(self.uniform(low, high, size)), high - 1)

    def exponential(self, scale: Any = 1.0, size: Any = None) -> Any:
        return -as_traced(scale) * np.log(self._draw(self.uniforms, size, scale))

    def multivariate_normal(self, mean: Any, cov: Any) -> Any:
        if any(isinstance(value, Traced) for value in objects(cov).flat):
            raise refusal(
                "a covariance must be plain numbers; or write mean + factor @ rng.normal(size=n)"
            )
        factor = np.linalg.cholesky(np.asarray(cov, float))
        return as_traced(mean) + factor @ self.standard_normal(len(factor))

    def choice(self, a: Any, *, p: Any = None) -> Any:
        values = as_traced(range(a) if isinstance(a, int | np.integer) else a)
        if p is None:
            return values[self.integers(len(values))]
        if len(p) != len(values):
            raise refusal(f"there are {len(values)} choices, and {len(p)} probabilities")
        return values[np.sum(self.random() >= np.cumsum(as_traced(p))[:-1])]

    def __getattr__(self, name: str) -> Any:
        raise refusal(
            f"rng.{name} cannot be traced; make it from normal, standard_normal, "
            "multivariate_normal, uniform, random, integers, choice or exponential. "
            "A coin is rng.random() < chance"
        )
