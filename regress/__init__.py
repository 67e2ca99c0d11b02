"""A parameter-regression workbench for the thermodynamics of natural gas. Start from `Workbench`."""

from typing import TYPE_CHECKING, Any

from regress.core.errors import InputError
from regress.core.jobs import Cancelled, Job, Progress

if TYPE_CHECKING:
    from regress.workbench import Workbench

__all__ = ["Cancelled", "InputError", "Job", "Progress", "Workbench", "__version__"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """The numerical libraries load on first use, so that the command line's help is quick."""
    if name == "Workbench":
        from regress.workbench import Workbench

        return Workbench
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
