"""A parameter-regression workbench for the thermodynamics of natural gas. Start from `Workbench`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from regress.core.errors import InputError
from regress.core.jobs import Cancelled, Job, Progress

if TYPE_CHECKING:
    from regress.core.parameters import Symbol
    from regress.core.units import R
    from regress.derivatives.sites import association
    from regress.derivatives.tracer import if_positive
    from regress.models.activity.model import ActivityModel
    from regress.models.eos.equation import EquationOfState
    from regress.models.usual import usual_symbols
    from regress.workbench import Workbench

__all__ = ["Cancelled", "InputError", "Job", "Progress", "Workbench", "__version__"]
__all__ += ["ActivityModel", "EquationOfState", "R", "Symbol", "association", "if_positive", "usual_symbols"]
__version__ = "0.1.0"

_HOMES = {
    "Workbench": "workbench",
    "ActivityModel": "models.activity.model",
    "EquationOfState": "models.eos.equation",
    "R": "core.units",
    "Symbol": "core.parameters",
    "association": "derivatives.sites",
    "if_positive": "derivatives.tracer",
    "usual_symbols": "models.usual",
}


def __getattr__(name: str) -> Any:
    """The numerical libraries load on first use, so that the command line's help is quick."""
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
