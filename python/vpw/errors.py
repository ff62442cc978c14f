"""What vpw raises and warns of. A message gives the cause and the fix."""


class Error(Exception):
    """Any failure of vpw's."""


class InputError(Error, ValueError):
    """A bad name, value, shape or model file."""


class ModelError(Error):
    """A model's function returned NaN or infinity, or left an output unset."""


class DeviceError(Error):
    """There is no such device, or its driver failed."""


class OutOfMemory(Error, MemoryError):
    """The host or the device ran out of memory."""


class TracingError(Error, TypeError):
    """A Python model did something that cannot become kernel code."""


class Note(UserWarning):
    """Something that vpw had to settle for, or a setting that has no effect."""


class FilterWarning(UserWarning):
    """A belief's last update is not to be trusted."""
