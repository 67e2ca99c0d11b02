"""What a fitted set rests on, and whether a point lies within that."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from regress.data.points import Point
from regress.fitting.uncertainty.covariance import linked
from regress.models.step import Array
from regress.parameters import Covariance, FittedRange, Name, Support

# Kinds that inform the same parameters of a system.
_FAMILIES = dict.fromkeys(("vle", "lle", "vlle", "solubility"), "mixture") | {"four_phase": "hydrate"}
_MINOR = 0.01  # the mole fraction above which two gases must have been fitted together
_SLACK = 1e-5  # a span is kept to six digits


def support_of(points: Sequence[Point], names: Sequence[Name], covariance: Array) -> Support:
    """`points` are those that were fitted. A parameter whose variance is NaN is left out."""
    known = np.flatnonzero(np.diag(covariance) > 0)
    errors = np.sqrt(np.diag(covariance)[known])
    correlation = np.clip(covariance[np.ix_(known, known)] / np.outer(errors, errors), -1, 1)
    blocks = [
        Covariance(
            tuple(names[at] for at in known[group]),
            tuple(errors[group].tolist()),
            tuple(map(tuple, _rounded(correlation[np.ix_(group, group)]).tolist())),
        )
        for group in linked(np.abs(correlation) > 1e-9)
    ]
    found: dict[tuple[str, tuple[str, ...], tuple[str, ...]], dict[str, list[float]]] = {}
    for point in points:
        if point.basis == "computed":  # what rests on another model's answers is still a prediction
            continue
        spans = found.setdefault((point.kind, tuple(sorted(point.components)), point.inhibitors), defaultdict(list))
        for key, value in _conditions(point).items():
            spans[key].append(value)
    ranges = [
        FittedRange(*key, {name: (float(f"{min(v):.6g}"), float(f"{max(v):.6g}")) for name, v in spans.items()})
        for key, spans in found.items()
    ]
    return Support(tuple(sorted({point.source for point in points} - {""})), tuple(ranges), tuple(blocks))


def _rounded(correlation: Array) -> Array:
    """To as few decimals as leave the variance of every combination within about 1 %."""
    least = max(np.linalg.eigvalsh(correlation)[0], 1e-12) / np.sqrt(len(correlation))
    rounded = correlation.round(min(int(np.ceil(2 - np.log10(least))) + 1, 12))
    return np.asarray(np.tril(rounded) + np.tril(rounded, -1).T)


class Coverage:
    """Tells how far the data that were fitted reach."""

    def __init__(self, support: Support) -> None:
        self._ranges: dict[tuple[str, tuple[str, ...]], list[FittedRange]] = defaultdict(list)
        for one in support.ranges:
            self._ranges[_FAMILIES.get(one.kind, one.kind), one.inhibitors].append(one)

    def beyond(self, point: Point) -> str:
        """Why the point lies outside the fitted range, or nothing if it lies within."""
        family, components = _FAMILIES.get(point.kind, point.kind), set(point.components)
        alike = self._ranges.get((family, point.inhibitors), [])
        ranges = [one for one in alike if set(one.components) == components]
        if family in ("hydrate", "water_content") and (len(components) > 1 or point.inhibitors):
            # Hardly two natural gases are alike, and an inhibitor acts on the water whatever the gas.
            gases = [set(one.components) for one in (*alike, *self._ranges.get((family, ()), []))]
            if unseen := components.difference(*gases):
                return f"no {family} data with {', '.join(sorted(unseen))} were fitted"
            main = [name for name in point.components if point.get(f"z_{name}") > _MINOR]
            if apart := [pair for pair in combinations(main, 2) if not any(gas.issuperset(pair) for gas in gases)]:
                return f"no {family} data have {apart[0][0]} together with {apart[0][1]}"
            ranges = alike if point.inhibitors else [one for one in alike if components & set(one.components)]
        if not ranges:
            return f"no {family} data on {point.system} were fitted"
        reasons = []
        for key, value in _conditions(point).items():
            if ends := [end for one in ranges for end in one.spans.get(key, ())]:
                low = 0 if key.startswith("w_") else min(ends)  # pure water is known
                if not low * (1 - _SLACK) <= value <= max(ends) * (1 + _SLACK):
                    reasons.append(f"{key} was fitted from {low:g} to {max(ends):g}")
        return "; ".join(reasons)


def _conditions(point: Point) -> dict[str, float]:
    conditions = {"T_K": point.get("T"), "P_MPa": point.get("P") / 1e6}
    conditions |= {f"w_{name}": point.get(f"w_{name}") for name in point.inhibitors}
    return {key: value for key, value in conditions.items() if not np.isnan(value)}
