"""Volume translations: what is taken off the molar volume, by component, in m³/mol."""

from typing import Any

from regress.core.parameters import Symbol
from regress.models.parts.part import part
from regress.models.traced import TracedParameters
from regress.models.usual import ONE


@part({})
def none(p: TracedParameters, T: Any) -> Any:
    return 0.0


@part({"shift": Symbol("volume translation, taken off v", "cm³/mol", ONE, -200.0, 500.0, default=0.0)})
def constant(p: TracedParameters, T: Any) -> Any:
    """Péneloux, Rauzy and Fréze (1982)."""
    return p.optional("shift") * 1e-6


TRANSLATIONS = {"none": none, "constant": constant}
