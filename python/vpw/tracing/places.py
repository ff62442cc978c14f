"""Tells the user's code from that of libraries, so that an error can name the user's line."""

import functools
import sysconfig
import traceback
from pathlib import Path

from ..errors import TracingError

_OWN = Path(__file__).parents[1]
_STANDARD = Path(sysconfig.get_path("stdlib"))

# The model may be part of an installed package itself.
model_packages: set[str] = set()


@functools.cache
def _package_of(file: str) -> str | None:
    """The library that a file belongs to, if any."""
    path = Path(file)
    if path.is_relative_to(_OWN) or file.startswith(("<frozen", "<__array_function__")):
        return ""
    for folder, name in zip(path.parts, path.parts[1:], strict=False):
        if folder in ("site-packages", "dist-packages"):
            return name.removesuffix(".py")
    return "" if path.is_relative_to(_STANDARD) or path.suffix in (".pyx", ".pxd") else None


def is_users(file: str | None) -> bool:
    return file is not None and _package_of(file) in (None, *model_packages)


def refusal(message: str, cause: BaseException | None = None) -> TracingError:
    """An error that starts with the line of the user's code which led here, or to the cause."""
    calls = traceback.extract_tb(cause.__traceback__) if cause else traceback.extract_stack()
    own = [call for call in calls if is_users(call.filename)]
    call = next((c for c in reversed(own) if c.filename != "<string>"), own[-1] if own else None)
    return TracingError(f"{call.filename}:{call.lineno}: {message}" if call else message)
