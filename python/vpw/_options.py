"""Keyword options, as the library's."""

import warnings
from collections.abc import Mapping

from . import _library, _values
from ._assignments import FixedOptions
from ._handle import Handle
from ._library import decode
from ._values import FieldValue, Setting, encode
from .errors import Note
from .problem import Problem

OF_THE_FILTER = ("filter", "filter_particles", "resample_below", "regularize", "filter_recovery")


class Options:
    """The best known for a problem, changed by those given that are not None."""

    def __init__(
        self,
        problem: Problem,
        solver: str | None,
        preset: str | None,
        given: Mapping[str, Setting | None],
    ) -> None:
        texts = (None if text is None else encode(text) for text in (solver, preset))
        self.handle = Handle(
            "options", _library.options_create, problem._handle, *texts, parent=problem._handle
        )
        self.given = {name: value for name, value in given.items() if value is not None}
        for name, value in self.given.items():
            _library.options_set(self.handle, encode(name), _values.setting_text(name, value))
        self.solver = decode(_library.options_solver(self.handle))
        fields = [field.contents for field in _library.listed(_library.options_field, self.handle)]
        self.used: dict[str, FieldValue] = {
            decode(field.name): _values.field_value(field) for field in fields if field.used
        }

    def keep(self, *, of_the_filter: bool) -> dict[str, FieldValue]:
        """The options of a belief or of a planner. Any other that was given gets a warning."""
        kept = {
            name: value
            for name, value in self.used.items()
            if (name in OF_THE_FILTER) == of_the_filter and name != "max_steps"
        }
        for name in self.given.keys() - kept.keys():
            if name == "max_steps":
                advice = "set the belief's steps_left"
            elif name in OF_THE_FILTER or of_the_filter:
                advice = f"give it to the {'planner' if of_the_filter else 'belief'}"
            else:
                advice = f"{self.solver} does not use it, so choose another solver"
            warnings.warn(f"the option {name} has no effect here; {advice}", Note, stacklevel=3)
        return FixedOptions(kept)
