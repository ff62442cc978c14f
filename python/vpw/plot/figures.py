"""What the pictures share."""

import math
from typing import Any

from .records import BadInput


def plain(text: str) -> str:
    """Keeps matplotlib from reading a user's name as mathematics."""
    return text.replace("$", r"\$")


def panels(count: int, columns: int, size: tuple[float, float], **sharing: Any) -> tuple[Any, Any]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise BadInput(
            "pictures need matplotlib (pip install matplotlib, or apt install python3-matplotlib)"
        ) from None
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]
