"""A study's figures: all those of a report, or one by its kind."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from matplotlib.figure import Figure

from regress.core.errors import InputError, suggestion
from regress.evaluation.diagrams import Diagram
from regress.kinds.parts.plots import Chart, Curves
from regress.reporting import phase_plots
from regress.reporting.canvas import Panel, draw
from regress.reporting.document import Plot
from regress.reporting.estimates import correlations
from regress.reporting.notation import quantity_title
from regress.reporting.plots import parity_panel, residual_panels
from regress.reporting.study import Study

_OF_ANY_DATA = ("parity", "residuals", "correlation")
_MOST_PANELS = 24  # in one figure


def parity_plots(study: Study) -> Iterator[Plot]:
    panels = [parity_panel(study, name, study.rows[study.rows["quantity"] == name]) for name in _answered(study)]
    for some in _batched(panels, 9):
        figure = draw(some, 2 if len(panels) in (1, 2, 4) else 3, aspect=0.9, shared_legend=True)
        yield Plot(figure, "Calculated values against the data. Points with no answer cannot be shown.")


def residual_plots(study: Study) -> Iterator[Plot]:
    for name in _answered(study):
        panels = residual_panels(study, name, study.rows[study.rows["quantity"] == name])
        figure = draw(panels, max(len(panels), 2), aspect=0.75 if len(panels) == 3 else 0.48, shared_legend=True)
        whose = "each set" if study.comparison else f"the set {study.last.parameter_set}"
        yield Plot(figure, f"{quantity_title(name)}: the deviations of {whose}.")


def shown_diagrams(study: Study) -> list[Diagram]:
    """If there are too many, those with the most points, taking each kind in turn."""
    ranks: dict[Diagram, int] = {}
    for kind in {diagram.kind for diagram in study.diagrams}:
        alike = sorted((one for one in study.diagrams if one.kind == kind), key=lambda one: -one.size)
        ranks |= {diagram: rank for rank, diagram in enumerate(alike)}
    chosen = sorted(study.diagrams, key=ranks.__getitem__)[: study.most_diagrams]
    return [diagram for diagram in study.diagrams if diagram in chosen]


def phase_diagrams(study: Study) -> Iterator[Plot]:
    """Two panels to a figure. Isotherms have their K-values beside them."""
    name, diagrams = study.last.parameter_set, shown_diagrams(study)
    paired = [diagram for diagram in diagrams if Chart.K in phase_plots.kinds_of(diagram)]
    for kind in phase_plots.plots():
        if kind is Chart.K:
            rows = [[*_phase_panels(study, [one], Chart.PXY), *_phase_panels(study, [one], Chart.K)] for one in paired]
        else:
            rows = _batched(_phase_panels(study, [one for one in diagrams if one not in paired], kind), 2)
        for row in rows:
            yield Plot(draw(row, aspect=0.68, shared_legend=kind is Chart.K), phase_plots.caption(kind, row, name))


def single(study: Study, kind: str, components: Sequence[str] = (), quantity: str | None = None) -> Figure:
    """One figure, of the systems that have all of these components."""
    plots = {str(plot): plot for plot in phase_plots.plots()}
    if kind not in (names := [*_OF_ANY_DATA, *plots]):
        raise InputError(f"there is no plot {kind!r}.{suggestion(kind, names)} Choose from {', '.join(names)}.")
    if quantity and quantity not in study.quantities:
        choices = f"{suggestion(quantity, study.quantities)} Choose from {', '.join(study.quantities)}."
        raise InputError(f"no point is compared in {quantity!r}.{choices}")
    if kind == "correlation":
        if not (found := correlations(study.fit) if study.fit else None):
            raise InputError("a correlation map needs a fit of two parameters or more that have standard errors.")
        return found.figure
    wanted = set(components)
    if kind in ("parity", "residuals"):
        having = [wanted <= {*point.components, *point.inhibitors} for point in study.last.points]
        rows = study.rows[[having[place] for place in study.rows["point"]]]
        panels = []
        for name in [quantity] if quantity else study.quantities:
            if ((own := rows[rows["quantity"] == name])["status"] == "ok").any():
                some = [parity_panel(study, name, own)] if kind == "parity" else residual_panels(study, name, rows)
                panels += [replace(panel, title=quantity_title(name)) for panel in some]
    else:
        panels = _phase_panels(study, [one for one in study.diagrams if wanted <= one.substances], plots[kind])
    if not panels:
        drawable = dict.fromkeys(str(one) for diagram in study.diagrams for one in phase_plots.kinds_of(diagram))
        of = f" of {' with '.join(components)}" * bool(components)
        raise InputError(f"these points give no {kind} plot{of}. They give {', '.join([*names[:2], *drawable])}.")
    if len(panels) > _MOST_PANELS:
        raise InputError(f"that would be {len(panels)} panels. Pick systems with --containing, or one --quantity.")
    columns = 3 if kind == "residuals" and len(panels) > 2 else 2
    return draw(panels, columns, shared_legend=kind in ("parity", "residuals"))


def _answered(study: Study) -> list[str]:
    answered = {name for side in study.subjects for name in side.results["quantity"][side.results["status"] == "ok"]}
    return [name for name in study.quantities if name in answered]


def _phase_panels(study: Study, diagrams: Sequence[Diagram], kind: Chart | Curves) -> list[Panel]:
    fitting = (diagram for diagram in diagrams if kind in phase_plots.kinds_of(diagram))
    return [panel for diagram in fitting for panel in phase_plots.panels(diagram, kind, study.units)]


def _batched(panels: Sequence[Panel], size: int) -> list[list[Panel]]:
    return [list(panels[first : first + size]) for first in range(0, len(panels), size)]
