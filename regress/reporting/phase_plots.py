"""Phase diagrams: measurements as markers, and the model as lines."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from regress.core.units import RANKINE_PER_KELVIN
from regress.evaluation.diagrams import REACH, Branch, Diagram
from regress.kinds import KINDS
from regress.kinds.parts.plots import Chart, Curves
from regress.kinds.quantities import QUANTITIES
from regress.reporting.canvas import Mark, Panel, Scale, Series, Shade, span
from regress.reporting.notation import P, T, Units, quantity_title
from regress.reporting.text import Text, emph, fixed, joined, significant, sub

_DIMENSIONS = {"T": "temperature", "P": "pressure"}
_SYMBOLS = {"T": T, "P": P}
_STRUCTURES: dict[str, Mark] = {"sI": "line", "sII": "dashed"}
_MEANINGS: dict[Chart | Curves, dict[str, str]] = {
    Chart.SOLUBILITY: {
        "points": "open markers are the solute in the polar liquid",
        "filled": "filled markers are the solvent in the fluid",
    },
    Chart.HYDRATE: {
        "line": "solid lines are structure I",
        "dashed": "dashed lines are structure II",
        "chain": "dash-dotted lines are another structure",
    },
}


def plots() -> list[Chart | Curves]:
    """All that some kind of data has."""
    return list(dict.fromkeys([*Chart, *(plot for kind in KINDS.values() for plot in kind.plots)]))


def kinds_of(diagram: Diagram) -> list[Chart | Curves]:
    """Isotherms that have both phases measured also give K against P."""
    points = pd.concat([branch.points for branch in diagram.branches])
    both = (points["x1"].between(0, 1, "neither") & points["y1"].between(0, 1, "neither")).sum() > 2
    return [diagram.kind, Chart.K] if diagram.kind is Chart.PXY and both else [diagram.kind]


def panels(diagram: Diagram, kind: Chart | Curves, units: Units) -> list[Panel]:
    if isinstance(kind, Curves):
        return [_declared(diagram, kind, units)]
    draw = {
        Chart.VAPOR_PRESSURE: _vapor_pressure,
        Chart.PXY: _envelopes,
        Chart.TXY: _envelopes,
        Chart.K: _ratios,
        Chart.SOLUBILITY: _solubilities,
        Chart.LIQUIDS: _liquids,
        Chart.HYDRATE: _hydrates,
    }[kind]
    return list(draw(diagram, units))


def caption(kind: Chart | Curves, shown: Sequence[Panel], parameter_set: str) -> Text:
    """It explains only the marks that are there."""
    marks = {one.mark for panel in shown for one in panel.series if np.isfinite(np.add(one.x, one.y)).any()}
    phases = "Open markers are the liquid, and filled ones the vapor"
    if not {"points", "filled"} <= marks:
        phases = f"Markers are the {'liquid' if 'points' in marks else 'vapor'}"
    meanings = "; ".join(words for mark, words in _MEANINGS.get(kind, {}).items() if mark in marks)
    words: dict[Chart | Curves, Text] = {
        Chart.VAPOR_PRESSURE: "Vapor pressures.",
        Chart.PXY: f"Isotherms. {phases}.",
        Chart.K: (f"Isotherms. {phases}; for ", emph("K = y/x"), ", they are the lighter and the heavier component."),
        Chart.TXY: f"Isobars. {phases}.",
        Chart.SOLUBILITY: f"Solubilities: {meanings}.",
        Chart.LIQUIDS: "Mutual solubilities up to 10 atm. The model is at 1 atm, or at its three-phase pressure.",
        Chart.HYDRATE: f"Hydrate formation: {meanings}." if meanings else "Hydrate formation.",
    }
    stars = f", and stars are its {'quadruple' if kind is Chart.HYDRATE else 'critical'} points" * ("star" in marks)
    crosses = " Crosses mark points with no answer." * ("failed" in marks)
    of = " of the bubble line" * (kind in (Chart.PXY, Chart.K, Chart.TXY))
    band = f" Shading, where it shows, is ±2 standard errors{of}, from the fitted parameters alone."
    shaded = any(shade.known for panel in shown for shade in panel.shades)
    earlier = " Dotted lines are before the fit." * ("earlier" in marks)
    if kind is Chart.HYDRATE and earlier:
        earlier += " On the right are the same points and lines, less the temperature before the fit."
    # A remark can be told to be of its panel only if there is one panel, or one and its companion.
    remark = shown[0].remark * (len(shown) == 1 or bool(earlier))
    subject = f"{quantity_title(kind.quantity)}." if isinstance(kind, Curves) else words[kind]
    return (subject, remark, f" Lines are from the set {parameter_set}{stars}.{earlier}{band * shaded}{crosses}")


def _branches(diagram: Diagram, units: Units) -> Iterator[tuple[int, Text, pd.DataFrame, pd.DataFrame]]:
    """Each branch's style, label, points and curve, with T and P in the units shown."""
    for style, (branch, curve) in enumerate(zip(diagram.branches, diagram.curves, strict=True)):
        yield style, _label(branch, diagram.branches, units), _shown(branch.points, units), _shown(curve, units)


def _shown(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    values = {key: units.value(name, table[key]) for key, name in _DIMENSIONS.items() if key in table}
    errors = {f"u_{key}": name for key, name in _DIMENSIONS.items() if f"u_{key}" in table}
    return table.assign(**values, **{key: units.difference(name, table[key]) for key, name in errors.items()})


def _earlier(diagram: Diagram, style: int, units: Units) -> list[pd.DataFrame]:
    """A branch's curve before the fit, if there was a fit."""
    return [_shown(curve, units) for curve in diagram.earlier_curves[style : style + 1]]


def _label(branch: Branch, branches: Sequence[Branch], units: Units) -> Text:
    """What tells a branch from the others."""
    parts: list[Text] = [branch.component] * bool(branch.component)
    for key, value in branch.fixed.items():
        if key in _DIMENSIONS:
            shown = units.value(_DIMENSIONS[key], value)
            parts.append((fixed(shown, 1) if key == "T" else significant(shown), " ", units.name(_DIMENSIONS[key])))
        elif key == "x1":
            parts.append((emph("x"), sub("1"), f" = {value:.3g}"))
    inhibited = any(key.startswith("w_") for one in branches for key in one.fixed)
    if len(gases := [key for key in branch.fixed if key.startswith("z_")]) > 1:
        spread = {key: round(np.ptp([one.fixed[key] for one in branches]), 3) for key in gases}
        # Those that vary most, as far as there is room, with the main one as the balance; or else the main one.
        main = max(gases, key=branches[0].fixed.__getitem__)
        varied = sorted((key for key in gases if key != main and spread[key]), key=lambda key: -spread[key])
        parts += [f"{100 * branch.fixed[key]:.3g} mol% {key[2:]}" for key in varied[: 2 - inhibited] or [main]]
    inhibitors: list[Text] = [f"{100 * w:.3g} wt% {key[2:]}" for key, w in branch.fixed.items() if key[:2] == "w_"]
    return joined(parts + (inhibitors or ["no inhibitor"] * inhibited)) or ""


def _measured(points: pd.DataFrame, x: Any, y: Any, mark: Mark, style: int, label: Text = "") -> list[Series]:
    """The points, and a cross on each at which the model has no answer."""
    failed = points["failed"].to_numpy(bool)
    x, y = np.asarray(x, float), np.asarray(y, float)
    return [Series(x, y, mark, style, label), Series(x[failed], y[failed], "failed")]


def _model(curve: pd.DataFrame, x: Any, y: Any, style: int) -> list[Series]:
    marked = curve["mark"] != ""
    return [Series(x, y, "line", style), Series(x[marked], y[marked], "star", style)]


def _band(along: Literal["x", "y"], places: Any, line: Any, error: Any, style: int) -> Shade:
    """Two standard errors each way."""
    return Shade(along, places, line - 2 * error, line + 2 * error, style)


def _reach(diagram: Diagram, key: str, units: Units, log: bool) -> tuple[float, float]:
    """The measured range, widened to hold the curves that stay near it."""
    measured = pd.concat([branch.points[key] for branch in diagram.branches])
    low, high = measured.min(), measured.max()
    low, high = (low / 30 if log else 0, 0.9 * REACH * high) if key == "P" else (low - 120, high + 120)
    values = [measured]
    for curve in diagram.curves:
        line = curve[key].dropna()
        values += [end[end.between(low, high)] for end in (line.nsmallest(1), line.nlargest(1))]
    return span(units.value(_DIMENSIONS[key], pd.concat(values)), log)


def _title(diagram: Diagram) -> str:
    return " + ".join(diagram.components)


def _declared(diagram: Diagram, plot: Curves, units: Units) -> Panel:
    quantity, series, bands = QUANTITIES[plot.quantity], list[Series](), []
    across, up = (
        partial(units.value, _DIMENSIONS.get(plot.across, "fraction")),
        partial(units.value, quantity.dimension),
    )
    for style, label, points, curve in _branches(diagram, units):
        series += _model(curve, across(curve["x"]), up(curve["y"]), style)
        series += [Series(across(old["x"]), up(old["y"]), "earlier", style) for old in _earlier(diagram, style, units)]
        series += _measured(points, points[plot.across], up(points["y"]), "points", style, label)
        error = units.difference(quantity.dimension, curve["u_y"])
        bands.append(_band("x", across(curve["x"]), up(curve["y"]), error, style))
    x = Scale((emph("x"), f" of {diagram.components[0]}"), limits=(0.0, 1.0))
    if plot.across in _SYMBOLS:
        x = Scale(units.axis(_SYMBOLS[plot.across], _DIMENSIONS[plot.across]))
    return Panel(
        _title(diagram), x, Scale(units.axis(quantity.label, quantity.dimension), plot.log), series, shades=bands
    )


def _vapor_pressure(diagram: Diagram, units: Units) -> Iterator[Panel]:
    degree, per_kelvin = ("K", 1.0) if units.name("temperature") == "K" else ("°R", RANKINE_PER_KELVIN)
    series, bands = [], []
    for style, label, points, curve in _branches(diagram, units):
        measured, line = (1000 / per_kelvin / si["T"] for si in (diagram.branches[style].points, diagram.curves[style]))
        series += _model(curve, line.where(curve["P"] > 0), curve["P"], style)
        series += _measured(points, measured, points["P"], "points", style, label)
        for si, old in zip(diagram.earlier_curves[style:], _earlier(diagram, style, units), strict=False):
            series.append(Series(1000 / per_kelvin / si["T"], old["P"], "earlier", style))
        bands.append(_band("x", line, curve["P"], curve["u_P"], style))
    yield Panel("", Scale((f"1000 {degree} / ", T)), Scale(units.axis(P, "pressure"), log=True), series, shades=bands)


def _envelopes(diagram: Diagram, units: Units) -> Iterator[Panel]:
    free, series, bands = "P" if diagram.kind is Chart.PXY else "T", [], []
    for style, label, points, curve in _branches(diagram, units):
        series += [*_model(curve, curve["x1"], curve[free], style), Series(curve["y1"], curve[free], "line", style)]
        for old in _earlier(diagram, style, units):
            series += [Series(old[key], old[free], "earlier", style) for key in ("x1", "y1")]
        bands.append(_band("x", curve["x1"], curve[free], curve[f"u_{free}"], style))
        liquid = bool(points["x1"].notna().any())
        series += _measured(points, points["x1"], points[free], "points", style, label)
        series += _measured(points, points["y1"], points[free], "filled", style, "" if liquid else label)
    tops = [branch.points[free].max() for branch in diagram.branches]
    log = free == "P" and max(tops) > 20 * min(tops)
    low, high = _reach(diagram, free, units, log)
    across = Scale((emph("x"), ", ", emph("y"), f" of {diagram.components[0]}"), limits=(0.0, 1.0))
    up = Scale(units.axis(_SYMBOLS[free], _DIMENSIONS[free]), log, (max(low, 0) if free == "P" else low, high))
    yield Panel(_title(diagram), across, up, series, shades=bands)


def _ratios(diagram: Diagram, units: Units) -> Iterator[Panel]:
    def ratios(table: pd.DataFrame) -> tuple[Any, Any]:
        x, y = (table[key].where(table[key].between(0, 1, "neither")) for key in ("x1", "y1"))
        return y / x, (1 - y) / (1 - x)

    series, measured, pressures = [], [], []
    for style, label, points, curve in _branches(diagram, units):
        light, heavy = ratios(points)
        if (known := (light + heavy).notna()).any():
            measured += [light, heavy]
            pressures += [points["P"][known], curve["P"][curve["mark"] != ""]]
            series += [one for K in ratios(curve) for one in _model(curve, curve["P"], K, style)]
            series += [
                Series(old["P"], K, "earlier", style) for old in _earlier(diagram, style, units) for K in ratios(old)
            ]
            series += _measured(points, points["P"], light, "points", style, label)
            series += _measured(points, points["P"], heavy, "filled", style)
    across = Scale(units.axis(P, "pressure"), True, span(np.concatenate(pressures), log=True, margin=0.08))
    up = Scale(emph("K"), True, span(np.concatenate([[1.0], *measured]), log=True, margin=0.1))
    yield Panel(_title(diagram), across, up, series, "one")


def _solubilities(diagram: Diagram, units: Units) -> Iterator[Panel]:
    """A panel for each phase that was measured: they lie decades apart."""
    free = "P" if "T" in diagram.branches[0].fixed else "T"
    solute, solvent = diagram.components
    sides: tuple[tuple[str, Mark, Text], ...] = (
        ("x1", "points", (emph("x"), f" of {solute}")),
        ("y1", "filled", (emph("y"), f" of {solvent}")),
    )
    for key, mark, name in sides:
        series, bands, values = [], [], []
        for style, label, points, curve in _branches(diagram, units):
            if points[key].notna().any():
                earlier = _earlier(diagram, style, units)
                measured, line, *olds = (one[key] if key == "x1" else 1 - one[key] for one in (points, curve, *earlier))
                series.append(Series(curve[free], line, "line", style))
                series += [Series(old[free], y, "earlier", style) for old, y in zip(earlier, olds, strict=True)]
                series += _measured(points, points[free], measured, mark, style, label)
                bands.append(_band("x", curve[free], line, curve[f"u_{key}"], style))
                values.append(points[free])
        if series:
            along = pd.concat(values)
            across = Scale(units.axis(_SYMBOLS[free], _DIMENSIONS[free]), free == "P" and along.max() > 8 * along.min())
            yield Panel(_title(diagram), across, Scale(name, log=True), series, shades=bands)


def _liquids(diagram: Diagram, units: Units) -> Iterator[Panel]:
    [(_, _, points, curve)], series, bands = _branches(diagram, units), [], []
    for style, key in enumerate(("x1", "x1_second")):
        # Each liquid is shown by the component that it has less of.
        known = points[key].dropna() if points[key].notna().any() else curve[key].dropna()
        lean = not known.median() > 0.5
        minor, main = diagram.components[:: 1 if lean else -1]
        measured, line = (table[key] if lean else 1 - table[key] for table in (points, curve))
        label = f"{minor} in {main}"
        series.append(Series(curve["T"], line, "line", style, "" if measured.notna().any() else label))
        for old in _earlier(diagram, 0, units):
            series.append(Series(old["T"], old[key] if lean else 1 - old[key], "earlier", style))
        series += _measured(points, points["T"], measured, "filled" if style else "points", style, label)
        bands.append(_band("x", curve["T"], line, curve[f"u_{key}"], style))
    across = Scale(units.axis(T, "temperature"))
    yield Panel(_title(diagram), across, Scale("mole fraction", log=True), series, shades=bands)


def _hydrates(diagram: Diagram, units: Units) -> Iterator[Panel]:
    series, bands = list[Series](), []
    for style, label, points, curve in _branches(diagram, units):
        bands.append(_band("y", curve["P"], curve["T"], curve["u_T"], style))
        series += _by_structure(curve, curve["T"], style, "" if len(points) else label)
        series += [Series(old["T"], old["P"], "earlier", style) for old in _earlier(diagram, style, units)]
        series += _model(curve, curve["T"], curve["P"], style)[1:]
        series += _measured(points, points["T"], points["P"], "points", style, label)
    across = Scale(units.axis(T, "temperature"))
    title = _title(diagram) if len(_title(diagram)) < 48 else f"a gas of {len(diagram.components)} components"
    up = Scale(units.axis(P, "pressure"), True, span(np.concatenate([one.y for one in series]), log=True))
    yield Panel(title, across, up, series, shades=bands, remark=_composition(diagram))
    if diagram.earlier_curves:
        yield _hydrate_shifts(diagram, units, up)


def _by_structure(curve: pd.DataFrame, x: "pd.Series[float]", style: int, label: Text = "") -> Iterator[Series]:
    for structure in dict.fromkeys([*_STRUCTURES, *filter(None, curve["structure"])]):
        on, mark = curve["structure"] == structure, _STRUCTURES.get(structure, "chain")
        yield Series(x.where(on | on.shift(1, fill_value=False)), curve["P"], mark, style, label)


def _composition(diagram: Diagram) -> str:
    """Of a gas that all the branches share, and that their labels have no room for."""
    gases = {
        tuple(f"{100 * one.fixed[f'z_{name}']:.3g} {name}" for name in diagram.components) for one in diagram.branches
    }
    return f" The gas is, in mol%: {', '.join(gases.pop())}." if len(gases) == 1 and len(diagram.components) > 2 else ""


def _hydrate_shifts(diagram: Diagram, units: Units, up: Scale) -> Panel:
    """A fit moves a hydrate line by tenths of a degree, which the line itself is too long to show."""
    series, bands = [], []
    for style, _, points, curve in _branches(diagram, units):
        [old] = _earlier(diagram, style, units)
        measured, line = (one["T"] - np.interp(np.log(one["P"]), np.log(old["P"]), old["T"]) for one in (points, curve))
        series += [Series(0 * old["T"], old["P"], "earlier", style), *_by_structure(curve, line, style)]
        series += _measured(points, measured, points["P"], "points", style)
        bands.append(_band("y", curve["P"], line, curve["u_T"], style))
    limits = span(np.concatenate([[0.0], *(one.x for one in series)]), margin=0.1)
    across = Scale(units.axis((T, " − ", T, sub("before")), "temperature"), limits=limits)
    shades = bands if len(bands) == 1 else []  # several would lie on top of each other
    return Panel("against the line before the fit", across, up, series, shades=shades)
