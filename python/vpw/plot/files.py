"""Writing files without losing any."""

import os
from pathlib import Path


def replace_file(path: Path, contents: bytes) -> None:
    """An old file goes only once the new one is whole."""
    if path.exists() and not path.is_file():
        path.write_bytes(contents)
        return
    target = path.resolve()
    draft = target.with_name(f"{target.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(contents)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
