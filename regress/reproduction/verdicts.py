"""A recomputed value, judged against the printed one."""

from math import isnan

from regress.data.points import Point
from regress.reproduction.definitions import ColumnDefinition
from regress.reproduction.methods import Computed, NoData
from regress.reproduction.result import Cell

UNEXPLAINED = "No cause is recorded for this difference."
_NAMED = 3  # of the points that dominate an average


def judge(column: ColumnDefinition, printed: str, answer: Computed | NoData | float, cause: str = "") -> Cell:
    if isinstance(answer, NoData):
        return Cell(printed, None, "no-verdict" if answer.lasting else "no-data", (answer.note,))
    computed = answer._replace(value=float(answer.value)) if isinstance(answer, Computed) else Computed(float(answer))
    notes = computed.note, _dominance(column, computed)
    if narrow := " and of ".join(cover.letter for cover in computed.narrow):
        reason = f"The points span too little of the printed range of {narrow} for a verdict."
        return Cell(printed, computed, "no-verdict", (reason, *notes))
    if column.accepts(printed, computed.value):
        return Cell(printed, computed, "reproduced", notes)
    reason = cause or ("The model has no answer here." if isnan(computed.value) else column.cause or UNEXPLAINED)
    return Cell(printed, computed, "differs", (reason, *notes))


def _dominance(column: ColumnDefinition, computed: Computed) -> str:
    if not (outliers := computed.outliers):
        return ""

    def size(value: float) -> str:
        return f"{format(value, '.0f' if 100 <= abs(value) < 1e6 else '.3g')} {column.unit}".strip()

    def place(point: Point) -> str:
        known = [cover for cover in computed.covered if not isnan(point.get(cover.letter))]
        return " and ".join(f"{cover.shown(point.get(cover.letter))} {cover.symbol}" for cover in known)

    papers: dict[str, list[str]] = {}
    for point, deviation in outliers.points[:_NAMED]:
        papers.setdefault(point.paper, []).append(f"{place(point)} ({size(deviation)})")
    named = [f"{paper}, at {', '.join(places)}" for paper, places in papers.items()]
    more = [f"and {len(outliers.points) - _NAMED} more"] * (len(outliers.points) > _NAMED)
    return (
        f"The average for {column.label} is dominated by {len(outliers.points)} of its "
        f"{len(computed.used) - computed.failures} points: {'; '.join(named + more)}. The others give "
        f"{size(outliers.without)}, and the median deviation is {size(outliers.median)}."
    )
