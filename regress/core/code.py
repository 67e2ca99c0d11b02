"""The Python code of a user's own model, as a parameter set carries it."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING

from regress.core.errors import InputError

if TYPE_CHECKING:
    from regress.core.parameters import Symbol

PROGRAM = "__main__"  # the place of a class that a script or a notebook defined


@dataclass(frozen=True)
class ModelCode:
    """This text is what runs, whatever has become of its place. The symbols let the set be read without running it."""

    place: str  # a file, a module or PROGRAM
    name: str  # of the class
    source: str = field(repr=False)
    imports: Mapping[str, str] = field(default_factory=dict)  # the user's other modules that it needs, with digests
    symbols: Mapping[str, "Symbol"] = field(default_factory=dict, repr=False)
    # These belong to one session. No file can set them.
    allowed: bool = field(default=False, compare=False)  # to run
    outdated: bool = field(default=False, compare=False)  # its place now holds other code
    found_as: str = field(default="SET", compare=False)  # the name or the path by which the user reached it

    def __str__(self) -> str:
        return f"{self.place}:{self.name}"

    @cached_property
    def digest(self) -> str:
        """Of all that decides what runs. A file may move, but a module's place decides its relative imports."""
        place = "" if is_python_file(self.place) else self.place
        return sha256(json.dumps([place, self.name, self.source, sorted(self.imports.items())]).encode()).hexdigest()

    @property
    def warning(self) -> str:
        place = f"The class {self.name}" if self.place == PROGRAM else self.place
        return (
            f"{place} has changed since this set was made. These results are of the earlier code, which the set holds. "
            f"For the new code, start from a set that names the model again, with this one as its base."
        )

    def check_allowed(self) -> None:
        if not self.allowed:
            raise refusal(str(self), f"Read it with `regress params code {shlex.quote(self.found_as)}`")


def refusal(model: str, how_to_read: str) -> InputError:
    return InputError(
        f"{model!r} is Python code, which can do all that you can on this computer, so it was not run. "
        f"{how_to_read}. If you trust it, add --run-code, or use Workbench(run_code=True)."
    )


def is_python_file(place: str) -> bool:
    return place.lower().endswith(".py")


def text_digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()
