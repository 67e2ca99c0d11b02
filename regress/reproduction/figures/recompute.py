"""Traces the curves that the definitions ask for, and sets the stored points beside them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from regress.core.errors import InputError, Unsupported, located, suggestion
from regress.core.jobs import counting
from regress.evaluation.curves import JUMP
from regress.models.hydrate.depression import hammerschmidt
from regress.models.model_set import ModelSet
from regress.reproduction.definitions import citations
from regress.reproduction.figures import measurements
from regress.reproduction.figures.authors import REDUCTIONS, ContextOf
from regress.reproduction.figures.axes import EVERY_K, find_axis
from regress.reproduction.figures.curves import FigureCurve, curve_of, lines
from regress.reproduction.figures.definitions import CurveDefinition, FigureDefinition, Figures
from regress.reproduction.figures.methods import METHODS
from regress.reproduction.figures.result import FigureSeries, PublishedFigure, Role
from regress.reproduction.methods import Context

_WORDS = ("status", "regime", "source")  # the columns of a series that are no quantities
_STORED: dict[str, Role] = {"experimental": "measured", "reference": "reference"}  # by basis


def recompute_figures(
    publication: str, figures: Figures, context_of: ContextOf, numbers: Collection[str] = ()
) -> list[PublishedFigure]:
    """Those of these numbers, or all, in the publication's order."""
    drawn, context_of = {figure.number: figure for figure in figures.figure}, cache(context_of)
    wanted = {number.casefold() for number in numbers or figures.numbers}
    found = []
    with counting("reproducing", [number for number in figures.numbers if number.casefold() in wanted]) as each:
        for number in each:
            if number not in drawn:
                found.append(PublishedFigure(publication, number, left_out=figures.left_out[number]))
                continue
            with located(f"figure {number}"):
                try:
                    found.append(_figure(publication, drawn[number], context_of))
                except Unsupported as reason:
                    raise InputError(f"{reason}. Choose another set, or leave the figure out.") from None
    return found


def _figure(publication: str, figure: FigureDefinition, shared: ContextOf) -> PublishedFigure:
    @cache
    def context_of(params: str) -> Context:
        """With a model of this figure's own, which records the defaults that it takes."""
        return replace(shared(params), model=ModelSet(shared(params).model.parameters))

    is_own = figure.method in REDUCTIONS and publication in citations()  # each takes its author's files alone
    if is_own:
        series = list(REDUCTIONS[figure.method](figure, context_of))
    elif figure.method in METHODS:
        series = list(_series(figure, context_of))
    else:
        hint = suggestion(figure.method, METHODS) or f" The methods are {', '.join(METHODS)}."
        raise InputError(f"unknown method {figure.method!r}.{hint}")
    statuses = Counter(status for one in series if one.role == "calculated" for status in one.states["status"])
    del statuses[JUMP]  # a cut, and no state
    models = [context_of(one.params or figure.params).model for one in figure.curves or [figure]]
    components = [models[0].parameters.catalogue.find(name).name for name in figure.components or figure.moles]
    if EVERY_K in figure.y:
        series = list(_by_component(series, components, figure))
    axes = [find_axis(name) for name in (figure.x, *figure.y)]
    computed = {key for one in series if one.role == "calculated" or is_own for key in one.states}
    if lacking := [axis.name for axis in axes if axis.key not in computed]:
        raise InputError(f"{figure.method} gives no {lacking[0]} here. Plot another quantity.")
    shown = [_shown(one, figure) for one in series]
    for group, printed in enumerate(figure.printed, max((one.group for one in series), default=-1) + 1):
        shown.append(
            FigureSeries(printed.label, "printed", group, pd.DataFrame({figure.x: printed.x, figure.y[0]: printed.y}))
        )
    return PublishedFigure(
        publication,
        figure.number,
        figure.title,
        figure.about,
        params=tuple(dict.fromkeys(model.parameters.name for model in models if model.values.used)),
        defaults={} if is_own else {str(name): k for model in models for name, k in model.values.defaulted.items()},
        x=figure.x,
        y=figure.y,
        headings={axis.name: axis.heading(components) for axis in axes},
        log=figure.log,
        x_range=figure.x_range,
        series=tuple(one for one in shown if len(one.states)),
        statuses=statuses,
    )


def _series(figure: FigureDefinition, context_of: ContextOf) -> Iterator[FigureSeries]:
    """Each curve, with what belongs to it."""
    method, context = METHODS[figure.method], context_of(figure.params)
    catalogue = context.model.parameters.catalogue
    tables: dict[tuple[tuple[str, ...], ...], pd.DataFrame] = {}

    def points(curve: FigureCurve) -> pd.DataFrame:
        if (system := (curve.components, curve.inhibitors)) not in tables:
            stored = context.points(*method.kinds, among=measurements.substances(figure.method, curve))
            tables[system] = measurements.tabulated(stored, figure.method, curve, catalogue)
        return tables[system]

    own = figure.curves or (CurveDefinition(),)
    for name, ends in figure.choose.items():
        if (axis := find_axis(name)).key not in ("T", "P"):
            raise InputError("`choose` picks isotherms or isobars. Give it a range of T or P.")
        any_one = curve_of(figure, CurveDefinition(given={name: ends[0]}), catalogue)
        free = replace(any_one, given={key: one for key, one in any_one.given.items() if key != axis.key})
        usable = _plotted(measurements.on_curve(points(free), figure.method, free), figure)
        own = tuple(CurveDefinition(given={name: one}) for one in measurements.chosen(usable, axis, ends, figure.parts))
    curves = [curve_of(figure, one, catalogue) for one in own]
    states = _states(figure, curves, context_of)
    for group, curve in enumerate(curves):
        yield FigureSeries(curve.label, "calculated", group, states[group])
        if figure.hammerschmidt and curve.inhibitors:
            inhibitor = catalogue.find(curve.inhibitors[0])
            plain = _uninhibited(figure, curve, curves, states)
            over_water = plain["regime"].str.contains("Lw")  # the rule says nothing of the line over ice
            T = plain["T"].where(over_water) - hammerschmidt(inhibitor, np.array(curve.given["w"]))
            yield FigureSeries(curve.label, "rule", group, plain.assign(T=T)[["T", "P", "regime"]])
        beside = measurements.on_curve(points(curve), figure.method, curve)
        for basis, part in beside.groupby("basis") if len(beside) else ():
            yield FigureSeries(curve.label, _STORED[str(basis)], group, part)


def _states(figure: FigureDefinition, curves: Sequence[FigureCurve], context_of: ContextOf) -> dict[int, pd.DataFrame]:
    systems = defaultdict(list)
    for at, curve in enumerate(curves):
        systems[curve.system, tuple(sorted(curve.given.keys() - {"w"}))].append(at)
    states: dict[int, pd.DataFrame] = {}
    for places in systems.values():
        own = [curves[at] for at in places]
        states |= zip(places, lines(METHODS[figure.method], context_of(own[0].params).model, own), strict=True)
    return states


def _uninhibited(
    figure: FigureDefinition, curve: FigureCurve, curves: Sequence[FigureCurve], states: dict[int, pd.DataFrame]
) -> pd.DataFrame:
    for at, one in enumerate(curves):
        same = (one.params, one.components, one.z) == (curve.params, curve.components, curve.z)
        if same and not one.inhibitors and figure.method == "hydrate" and {one.along, curve.along} <= {"T", "P"}:
            return states[at]
    raise InputError("Hammerschmidt's rule shifts a hydrate curve along T or P. Add one with wt_percent = 0.")


def _by_component(
    series: Sequence[FigureSeries], components: Sequence[str], figure: FigureDefinition
) -> Iterator[FigureSeries]:
    """The K of each component as a series of its own. The other panels keep the whole."""
    others = [find_axis(name).key for name in figure.y if name != EVERY_K]
    for one in series:
        for at, name in enumerate(components):
            if (key := f"K{at + 1}") in one.states:
                label, group = ", ".join(filter(None, (name, one.label))), one.group * len(components) + at
                states = one.states.assign(**{EVERY_K: one.states[key]}).drop(columns=others, errors="ignore")
                yield FigureSeries(label, one.role, group, states)
        if others:
            yield one


def _plotted(points: pd.DataFrame, figure: FigureDefinition) -> pd.DataFrame:
    """The points that show on some panel."""

    def shows(name: str, letter: str) -> pd.Series:
        axis = find_axis(name)
        values = pd.Series(axis.shown(points.reindex(columns=[axis.key])[axis.key].to_numpy(float)), points.index)
        within = figure.x_range if letter == "x" and figure.x_range else (-np.inf, np.inf)
        return values.between(*within) & ((values > 0) | (letter not in figure.log))

    names = ["K1" if name == EVERY_K and name not in points else name for name in figure.y]
    return points[shows(figure.x, "x") & pd.concat([shows(name, "y") for name in names], axis=1).any(axis=1)]


def _shown(series: FigureSeries, figure: FigureDefinition) -> FigureSeries:
    """With the columns of the axes alone, in their units."""
    states = series.states if "regime" in series.states else _plotted(series.states, figure)
    axes = [axis for axis in map(find_axis, (figure.x, *figure.y)) if axis.key in states]
    columns = {axis.name: axis.shown(states[axis.key].to_numpy(float)) for axis in axes}
    return replace(
        series, states=pd.DataFrame(columns | {key: states[key].to_numpy() for key in _WORDS if key in states})
    )
