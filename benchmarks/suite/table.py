"""Scores, and the table that shows them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass
class Row:
    name: str
    group: str
    remark: str
    returns: list[float]
    reference: list[float]
    """On the same episodes, or else one figure."""
    trivial: float
    ceiling: float | None

    def score_of(self, mean: float) -> float:
        points = np.array([self.trivial, mean, np.mean(self.reference)])
        if self.ceiling is not None:
            points = 1 / (self.ceiling - points)
        return float((points[1] - points[0]) / (points[2] - points[0]))

    @property
    def score(self) -> float:
        return self.score_of(float(np.mean(self.returns)))

    @property
    def score_error(self) -> float:
        error = standard_error(np.subtract(self.returns, self.reference).tolist())
        return self.score_of(float(np.mean(self.returns)) + error) - self.score

    @property
    def cost_ratio(self) -> float:
        ceiling = self.ceiling or 0
        return float((ceiling - np.mean(self.returns)) / (ceiling - np.mean(self.reference)))


def standard_error(values: Sequence[float]) -> float:
    return float(np.std(values, ddof=1) / np.sqrt(len(values)))


def format_row(row: Row) -> str:
    title = f"{row.name}: {row.remark}".replace("_", " ").strip(": ")
    result = f"{np.mean(row.returns):.4g} ± {standard_error(row.returns):.2g} ({len(row.returns)})"
    bounds = f"{row.trivial:.4g} | {np.mean(row.reference):.4g}"
    return f"| {title} | {result} | {bounds} | {row.score:.2f} ± {row.score_error:.2f} |"


def format_group(name: str, rows: Sequence[Row]) -> str:
    worst = min(rows, key=lambda row: row.score)
    scores = f"{np.mean([row.score for row in rows]):.2f} | {worst.score:.2f}, {worst.name}"
    ratios = [row.cost_ratio for row in rows if row.ceiling is not None]
    costs = f"{np.median(ratios):.2f}, {max(ratios):.2f}" if len(ratios) == len(rows) else ""
    return f"| {name} | {len(rows)} | {scores} | {costs} |"


def format_table(rows: Sequence[Row]) -> str:
    groups = dict.fromkeys(row.group for row in rows)
    return "\n".join(
        [
            "| problem | return (episodes) | trivial | reference | score |",
            "| --- | --- | --- | --- | --- |",
            *map(format_row, rows),
            "",
            "| group | problems | mean score | worst | cost over the reference's: median, worst |",
            "| --- | --- | --- | --- | --- |",
            *(format_group(g, [row for row in rows if row.group == g]) for g in groups),
            format_group("all", rows),
        ]
    )
