"""The numbers of a recomputed figure."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from regress.core.results import Json, json_of

NO_IMAGES = (
    "The scans of the five publications hold no images, so no curve can be compared with the print. Their axis labels "
    "are lost too: the units are those of the publication's tables, and each figure says which conditions we chose."
)
# A "rule" is Hammerschmidt's. "reduced" values are computed at measured states, and "reference" ones by an equation.
Role = Literal["calculated", "rule", "measured", "reference", "reduced", "printed"]


@dataclass(frozen=True)
class FigureSeries:
    """A line or a set of points.

    A line's states are in order, each with a `status` and a `regime`, which names its phases. Stored points have a
    `source`. The other columns are quantities, which a state without an answer lacks.
    """

    label: str
    role: Role
    group: int  # those of one group belong together, as an isotherm and its points do
    states: pd.DataFrame


@dataclass(frozen=True)
class PublishedFigure:
    """Its series have a column for each axis, in that axis's unit."""

    publication: str
    number: str
    title: str = ""
    about: str = ""
    left_out: str = ""  # the reason
    params: tuple[str, ...] = ()
    x: str = ""
    y: tuple[str, ...] = ()  # a panel each
    headings: Mapping[str, str] = field(default_factory=dict)  # by axis
    log: str = ""
    x_range: tuple[float, float] | None = None
    series: tuple[FigureSeries, ...] = ()
    defaults: Mapping[str, float] = field(default_factory=dict)  # the interactions that the sets lack
    statuses: Mapping[str, int] = field(default_factory=dict)  # how many of the states that were solved have each

    @property
    def states(self) -> int:
        return sum(self.statuses.values())

    @property
    def unanswered(self) -> dict[str, int]:
        return {status: count for status, count in Counter(self.statuses).most_common() if status != "ok"}

    def points(self, role: Role) -> int:
        return sum(len(one.states) for one in self.series if one.role == role)

    @property
    def sources(self) -> list[str]:
        measured = (one.states for one in self.series if one.role in ("measured", "reduced"))
        return sorted({source for states in measured for source in states.get("source", ()) if source})

    def as_json(self) -> Json:
        named = json_of(publication=self.publication, figure=self.number, left_out=self.left_out or None)
        if self.left_out:
            return named
        series = [{"label": one.label, "role": one.role, "values": one.states.to_dict("list")} for one in self.series]
        return named | json_of(
            title=self.title,
            about=self.about,
            params=self.params,
            defaults=self.defaults,
            x=self.x,
            y=self.y,
            headings=self.headings,
            states=self.states,
            unanswered=self.unanswered,
            series=series,
        )


def summary(figures: Iterable[PublishedFigure]) -> pd.DataFrame:
    """A row for each figure, drawn or not."""
    return pd.DataFrame(
        {
            "publication": figure.publication,
            "figure": figure.number,
            "states": figure.states,
            "unanswered": sum(figure.unanswered.values()),
            "points": figure.points("measured") + figure.points("reduced"),
            "title": f"Left out. {figure.left_out}" if figure.left_out else figure.title,
        }
        for figure in figures
    )
