"""What the pictures share."""

import math
from typing import Any

from .records import BadInput


def plain(text: str) -> str:
    """Keeps matplotlib from reading a user's name as mathematics."""
    return text.replace("$", r"\$")


def new_figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise BadInput(
            "pictures need matplotlib (pip install matplotlib, or apt install python3-matplotlib)"
        ) from None
    return Figure((width, height), layout="constrained")


def grid_of_axes(figure: Any, count: int, columns: int, **sharing: Any) -> Any:
    columns = min(count, columns)
    axes = list(figure.subplots(math.ceil(count / columns), columns, squeeze=False, **sharing).flat)
    for unused in axes[count:]:
        unused.remove()
    return axes[:count]


def panels(count: int, columns: int, size: tuple[float, float], **sharing: Any) -> tuple[Any, Any]:
    figure = new_figure(size[0] * min(count, columns), size[1] * math.ceil(count / columns))
    return figure, grid_of_axes(figure, count, columns, **sharing)
