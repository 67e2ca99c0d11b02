"""From a figure's definition to its curves, each traced along one condition."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import nan

import numpy as np
import pandas as pd

from regress.core.arrays import Array
from regress.core.components import WATER, Catalogue
from regress.core.errors import InputError
from regress.evaluation.curves import traced
from regress.models.model_set import ModelSet
from regress.reproduction.figures.axes import find_axis
from regress.reproduction.figures.definitions import CurveDefinition, FigureDefinition
from regress.reproduction.figures.methods import METHODS, CurveMethod, CurveStates

# The scales on which a grid is even, there and back
_SCALES: dict[str, tuple[Callable[[Array], Array], Callable[[Array], Array]]] = {
    "P": (np.log, np.exp),
    "z1": (lambda z: np.log(z / (1 - z)), lambda t: 1 / (1 + np.exp(-t))),
}


@dataclass(frozen=True)
class FigureCurve:
    """A curve's conditions, in SI."""

    label: str
    params: str
    components: tuple[str, ...]
    z: tuple[float, ...]  # NaN where the method needs none
    inhibitors: tuple[str, ...]
    given: Mapping[str, float]  # of T, P and w
    along: str
    ends: tuple[float, float]

    @property
    def system(self) -> tuple[str, tuple[str, ...], tuple[str, ...], str]:
        """Curves of one system are solved together."""
        return self.params, self.components, self.inhibitors, self.along

    def at(self, along: Array) -> dict[str, Array]:
        """T, P, w and z (component, point) at these places."""
        values = {key: np.full(len(along), self.given.get(key, nan)) for key in ("T", "P", "w")} | {self.along: along}
        z = np.outer(self.z, np.ones(len(along)))
        return values | {"z": _with_first(z, values.pop("z1")) if self.along == "z1" else z}


def curve_of(figure: FigureDefinition, own: CurveDefinition, catalogue: Catalogue) -> FigureCurve:
    """Raises InputError if the conditions do not fix a curve of the figure's method."""
    method, mixture = METHODS[figure.method], own if own.components or own.moles else figure
    components = tuple(catalogue.find(name).name for name in mixture.components or mixture.moles)
    given = {
        (axis := find_axis(name)).key: axis.unit.to_si(v) for name, v in (*figure.given.items(), *own.given.items())
    }
    if not (own.along or figure.along):
        raise InputError("`along` is missing. Give the range that the curves run over, as { P_psia = [100, 2000] }.")
    [(name, ends)] = (own.along or figure.along).items()
    along, inhibitor = find_axis(name), own.inhibitor or figure.inhibitor
    if along.key in given:
        raise InputError(f"the curves run along {name}, which cannot be fixed as well. Remove one of the two.")
    known = {*given, along.key}
    _check(figure.method, method, components, known, bool(mixture.moles), inhibitor)
    z = np.array(list(mixture.moles.values()) or [1.0 if method.size is None else nan] * len(components))
    z = _with_first(z, given.pop("z1")) if "z1" in given else z / z.sum()
    inhibitors = (catalogue.find(inhibitor).name,) if along.key == "w" or given.get("w") else ()
    label = own.label or _label(own, inhibitors)
    low, high = map(along.unit.to_si, ends)
    return FigureCurve(
        label, own.params or figure.params, components, tuple(z), inhibitors, given, along.key, (low, high)
    )


def lines(method: CurveMethod, model: ModelSet, curves: Sequence[FigureCurve]) -> list[pd.DataFrame]:
    """The states of curves of one system, closing in on every change of phases and on every end."""
    first = curves[0]
    there, back = _SCALES.get(first.along, (np.positive, np.positive))

    def solve(owner: Array, places: Array) -> pd.DataFrame:
        rows = [np.flatnonzero(owner == at) for at in range(len(curves))]
        parts = [curve.at(back(places[own])) for curve, own in zip(curves, rows, strict=True)]
        order = np.argsort(np.concatenate(rows))
        T, P, w, z = (np.concatenate([part[key] for part in parts], axis=-1)[..., order] for key in "TPwz")
        states = CurveStates(first.components, first.inhibitors, T, P, z, w[None][: len(first.inhibitors)])
        table = method.solve(model, states)
        known = {"T": T, "P": P, "w": np.nan_to_num(w)} | {f"z{i}": row for i, row in enumerate(z, 1)}
        return table.assign(**{key: row for key, row in known.items() if key not in table and np.isfinite(row).all()})

    grids = [np.linspace(low, high, method.nodes) for low, high in there(np.array([curve.ends for curve in curves]))]
    is_envelope = method is METHODS["bubble-point"] and first.along == "z1" and len(first.components) == 2
    return traced(solve, grids, 2, ("P" if "T" in first.given else "T") * is_envelope)


def _with_first(z: Array, first: Array | float) -> Array:
    """The others keep their proportions."""
    return np.array([first, *((1 - first) * z[1:] / z[1:].sum(0))])


def _check(
    name: str, method: CurveMethod, components: Sequence[str], known: set[str], has_moles: bool, inhibitor: str
) -> None:
    count = len(components)
    if len(set(components)) < count:
        raise InputError("a component is named twice. Name each once.")
    if "".join(key for key in "TP" if key in known) not in method.given:
        choices = " or ".join(
            " and ".join(choice) + " alone" * (len(choice) == 1) or "neither" for choice in method.given
        )
        raise InputError(f"of T and P, {name} takes {choices}. Fix the others or run along them, and remove the rest.")
    fewest = 1 if method.over_water else 2
    if count < fewest if method.size is None else count != method.size:
        wanted = f"at least {fewest}" if method.size is None else method.size
        raise InputError(f"{name} takes {wanted} components, and there are {count}. Correct `components` or `moles`.")
    if "z1" in known and (method.size is not None or count < 2):
        raise InputError(f"z1 has no effect on this {name}. Remove it.")
    if method.size is None and not has_moles and count > 1 + ("z1" in known):
        raise InputError("the amounts are missing. Write moles = { methane = 95, propane = 5 }, or z1 for a binary.")
    if method.over_water and WATER in components:
        raise InputError(f"{name} takes the dry gas. Remove water from it.")
    if ("w" in known or inhibitor) and not method.over_water:
        raise InputError(f"{name} takes no inhibitor. Name it among the components.")
    if "w" in known and not inhibitor:
        raise InputError('wt_percent needs an inhibitor. Add it, as inhibitor = "methanol".')


def _label(own: CurveDefinition, inhibitors: Sequence[str]) -> str:
    """What sets a curve apart from the others of its figure."""
    words = [" + ".join(own.components or own.moles), own.params]
    for name, value in own.given.items():
        axis, number = find_axis(name), f"{value:g}".replace("-", "−")
        inhibited = f"{number} wt% {inhibitors[0]}" if inhibitors else "no inhibitor"
        words.append({"w": inhibited, "z1": f"z1 = {number}"}.get(axis.key, f"{number} {axis.symbol}"))
    return ", ".join(filter(None, words))
