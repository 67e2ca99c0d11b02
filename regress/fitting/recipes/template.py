"""A commented recipe for the points that a selector matches."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from regress.errors import InputError
from regress.fitting.plan import Plan
from regress.fitting.residuals import RESIDUALS
from regress.fitting.survey import Survey
from regress.models.interactions import AQUEOUS_TERMS, TERMS
from regress.models.names import current_value, symbols
from regress.parameters import Name, ParameterSet

_SLOPES = {TERMS[0]: TERMS[1], AQUEOUS_TERMS[0]: AQUEOUS_TERMS[1]}
_MEASURED = {"Tc", "Pc"}  # constants that are rarely fitted


def template(name: str, start: str, selector: Mapping[str, Any], plan: Plan, parameters: ParameterSet) -> str:
    """The parameters that suit each kind of point vary. The others that the points depend on stand as comments."""
    survey = Survey.of(plan, parameters)
    used: set[Name] = set()
    usual: set[Name] = set()
    for block, solved in zip(plan.blocks, survey.solved, strict=True):
        if not solved.refusal:
            used |= solved.model.values.used
            usual |= _usual(plan.points[block.points[0]].kind, solved.model.values.used)
    if not used:
        raise InputError(f"{survey.solved[0].refusal}. Choose another set with --params.")
    used |= {Name(_SLOPES[name.symbol], name.subjects) for name in usual if name.symbol in _SLOPES}
    kinds = Counter(point.kind for point in plan.points)
    matches = dict.fromkeys(match for kind in kinds for match in RESIDUALS[kind].matches)
    lines = [
        "# Run this with: regress fit FILE.toml",
        f"name = {_toml(name)}  # names the fitted set",
        f"start = {_toml(start)}  # a set's name, or a path relative to this file",
        "",
        f"# When this was written it matched {', '.join(f'{count} {kind}' for kind, count in kinds.items())} points.",
        "[[data]]",
        *(f"{key} = {_toml(entry)}" for key, entry in selector.items()),
        f"# match = {_toml(list(matches)[:1])}  # what is compared: any of {', '.join(matches)}",
        "# weight = 1.0  # with 0, the points are compared and not fitted",
        "",
        "# Each may have a start and bounds: { start = 0.1, min = 0.0, max = 0.4 }",
        "[vary]",
        *_entries(sorted(usual or used), parameters, ""),
    ]
    if usual and used - usual:
        lines += ["", "# The points depend on these too.", *_entries(sorted(used - usual), parameters, "# ")]
    return "\n".join(lines) + "\n"


def _usual(kind: str, used: set[Name]) -> set[Name]:
    if kind in ("saturation", "single_phase"):
        return {name for name in used if len(name.subjects) == 1 and name.symbol not in _MEASURED}
    wanted = ["epsilon"] if kind in ("hydrate", "four_phase") else list(_SLOPES)
    return {name for name in used if name.symbol in wanted}


def _entries(names: Sequence[Name], parameters: ParameterSet, prefix: str) -> Iterator[str]:
    known = symbols(parameters)
    for name in names:
        now = f"{current_value(name, parameters) or 0:.6g} {known[name.symbol].unit}".strip()
        yield f"{prefix}{_toml(str(name))} = {{}}  # {known[name.symbol].meaning}; now {now}"


def _toml(entry: Any) -> str:
    """Texts, numbers and lists of them are written in TOML as they are in JSON."""
    return json.dumps(entry, ensure_ascii=False)
