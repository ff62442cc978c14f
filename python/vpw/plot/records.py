"""What the readers of vpw's files share."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

FORMAT = 1
Record = dict[str, Any]


class BadInput(Exception):
    """The file cannot be drawn as asked."""


def require_format(records: list[Record]) -> list[Record]:
    if not records:
        raise BadInput("it has no results yet")
    if any(int(record["format"]) > FORMAT for record in records):
        raise BadInput("it was written by a newer vpw; upgrade")
    return records


def group(records: Iterable[Record], key: Callable[[Record], Any]) -> dict[Any, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[key(record)].append(record)
    return groups
