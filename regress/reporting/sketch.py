"""What all phase diagrams share: which line is whose, and what tells one branch from another."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from regress.evaluation.diagrams import Branch, Diagram
from regress.kinds.parts.plots import Chart
from regress.reporting.canvas import NEUTRAL, Mark, Panel, Scale, Series, Shade
from regress.reporting.notation import Units
from regress.reporting.text import Text, emph, joined, plain, significant, sub

DIMENSIONS = {"T": "temperature", "P": "pressure"}
DASHES: dict[Mark, str] = {
    "line": "solid",
    "dashed": "dashed",
    "chain": "dash-dotted",
    "short": "short dashes",
    "long": "long dashes",
    "double": "dash with two dots",
}
_BLACK = 2


class PhasePanel(NamedTuple):
    """A panel, with what its caption tells."""

    panel: Panel
    diagram: Diagram
    sources: Sequence[str]  # of the points that it shows
    remark: str = ""


class Strand(NamedTuple):
    """One branch, in the units shown."""

    style: int
    label: Text
    points: pd.DataFrame
    curves: Sequence[pd.DataFrame]  # by set
    earlier: Sequence[pd.DataFrame]  # one curve, or none


@dataclass
class Sketch:
    """A panel in the making. A branch has a color and a marker, and a set has a dash."""

    diagram: Diagram
    units: Units
    series: list[Series] = field(default_factory=list)
    shades: list[Shade] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)

    def strands(self, **columns: Callable[[pd.DataFrame], Any]) -> Iterator[Strand]:
        """Each table gets the further `columns`, which are made from it in SI."""
        diagram = self.diagram
        for at, branch in enumerate(diagram.branches):
            tables = branch.points, *(curves[at] for curves in diagram.curves), *diagram.earlier_curves[at : at + 1]
            points, *lines = (shown(table.assign(**columns), self.units) for table in tables)
            count = len(diagram.models)
            yield Strand(at, label(branch, diagram.branches, self.units), points, lines[:count], lines[count:])

    def add_points(self, strand: Strand, x: str, y: str, mark: Mark = "points") -> None:
        """With a cross on each at which a set has no answer."""
        points = strand.points[strand.points[x].notna() & strand.points[y].notna()]
        style, failed = _BLACK if _colors_sets(self.diagram) else strand.style, points[points["failed"]]
        self.series += [Series(points[x], points[y], mark, style, strand.label)]
        self.series += [Series(failed[x], failed[y], "failed")]
        self.sources += list(points["source"].unique())

    def add_lines(self, strand: Strand, x: str, y: str, bare: bool, stars: bool = True) -> None:
        """Of every set, and before the fit. A `bare` strand has no points here, so its line bears its label."""
        for mark, style, curve in self.pens(strand):
            self.add_line(strand, Series(curve[x], curve[y], mark, style), bare and mark != "earlier")
            if stars and mark != "earlier":
                marked = curve[curve["mark"] != ""]
                self.series.append(Series(marked[x], marked[y], "star", style))

    def add_line(self, strand: Strand, line: Series, bare: bool) -> None:
        words: Text = ""
        tag = ""
        if bare and (self.diagram.branches[1:] or self.diagram.kind is Chart.LIQUIDS):
            words = (f"{(tag := str(strand.style + 1))}: ", strand.label)
        self.series.append(Series(line.x, line.y, line.mark, line.style, words, tag))

    def add_band(self, strand: Strand, along: Literal["x", "y"], places: str, line: str, error: str) -> None:
        """Two standard errors each way. Those of several sets would hide each other."""
        if len(strand.curves) == 1:
            [curve] = strand.curves
            edges = (curve[line] + sign * curve[error] for sign in (-2, 2))
            self.shades.append(Shade(along, curve[places], next(edges), next(edges), strand.style))

    def pens(self, strand: Strand) -> Iterator[tuple[Mark, int, pd.DataFrame]]:
        for at, (mark, curve) in enumerate(zip(DASHES, strand.curves, strict=False)):
            yield mark, at if _colors_sets(self.diagram) else strand.style, curve
        for curve in strand.earlier:
            yield "earlier", strand.style, curve

    def done(self, title: Text, x: Scale, y: Scale, guide: Literal["", "one"] = "", remark: str = "") -> PhasePanel:
        first, *others = self.diagram.branches
        if not (others or self.sources) and plain(words := label(first, [first], self.units)):
            title = joined([title, words] if title else [words])  # a lone line needs no legend
        key = set_key(self.diagram) if len(self.diagram.models) > 1 else []
        return PhasePanel(Panel(title, x, y, self.series, guide, self.shades, key), self.diagram, self.sources, remark)


def set_key(diagram: Diagram) -> list[Series]:
    """The legend's entries for the sets that have a line."""
    return [
        entry(mark, model.parameters.name, at if _colors_sets(diagram) else NEUTRAL)
        for at, (mark, model) in enumerate(zip(DASHES, diagram.models, strict=False))
        if diagram.answered[at].any()
    ]


def entry(mark: Mark, words: Text, style: int = NEUTRAL) -> Series:
    return Series((), (), mark, style, words)


def marks_on(*panels: Panel) -> set[Mark]:
    return {one.mark for panel in panels for one in panel.series if np.isfinite(np.add(one.x, one.y)).any()}


def shown(table: pd.DataFrame, units: Units) -> pd.DataFrame:
    values = {key: units.value(name, table[key]) for key, name in DIMENSIONS.items() if key in table}
    errors = {f"u_{key}": name for key, name in DIMENSIONS.items() if f"u_{key}" in table}
    return table.assign(**values, **{key: units.difference(name, table[key]) for key, name in errors.items()})


def label(branch: Branch, branches: Sequence[Branch], units: Units) -> Text:
    """What tells a branch from the others."""
    parts: list[Text] = [branch.component] * bool(branch.component)
    for key, value in branch.fixed.items():
        if key in DIMENSIONS:
            number = units.value(DIMENSIONS[key], value)
            digits = f"{round(number, 2):zg}".replace("-", "−") if key == "T" else significant(number)
            parts.append((digits, " ", units.name(DIMENSIONS[key])))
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


def _colors_sets(diagram: Diagram) -> bool:
    """With one branch, the colors are free for the sets."""
    return len(diagram.models) > 1 and len(diagram.branches) == 1 and diagram.kind is not Chart.LIQUIDS
