"""The points of a database, with those of the library after them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from regress.data.point_table import PointTable, grouped
from regress.data.points import Form, Point
from regress.data.selector import Criteria, Holdings
from regress.data.twins import doi_of, twins
from regress.kinds import record_of


class WithLibrary(Holdings):
    """Where both have a paper's measurements of a system, the database's copy counts, with its exclusions.

    A point of it that lacks what the library's has, such as the vapor's composition, is completed.
    """

    def __init__(self, stored: Holdings, library: Holdings) -> None:
        self._stored, self._library, self.catalogue = stored, library, stored.catalogue

    def tags(self, names: Collection[str] | None = None) -> dict[str, tuple[str, ...]]:
        return self._stored.tags(names)

    def of_forms(self, test: Callable[[Form], bool]) -> PointTable:
        return _joined(self._stored.of_forms(test), self._library.of_forms(test))

    def matching(self, criteria: Criteria) -> PointTable:
        return _joined(self._stored.matching(criteria), self._library.matching(criteria))

    def count(self, criteria: Criteria) -> int:
        """With both copies of what both have, which spares loading them."""
        return self._stored.count(criteria) + self._library.count(criteria)


def _joined(held: PointTable, offered: PointTable) -> PointTable:
    papers = defaultdict[tuple[str, str], list[PointTable]](list)
    for measured, doi, rows in _series(held.take(held.basis == "experimental")):
        papers[measured, doi].append(rows)
    lent, fuller = [], dict[int, Point]()
    for measured, doi, rows in _series(replace(offered, ids=np.full(len(offered), None), serials=-1 - offered.serials)):
        is_held = bool(doi) and (measured, doi) in papers
        if own := PointTable.joined(papers.get((measured, doi if is_held else ""), ())):
            serials = {id(point): serial for point, serial in zip(own, own.serials, strict=True)}
            copies = twins(rows, own)
            fuller |= {
                serials[id(twin)]: _completed(twin, rows[at])
                for at, twin in copies.items()
                if len(rows[at].values) > len(twin.values)
            }
            rows = rows.take([at for at in range(len(rows)) if at not in copies and not is_held])
        lent.append(rows)
    if fuller:
        held = replace(PointTable.of(map(fuller.get, held.serials, held)), serials=held.serials)
    return PointTable.joined(filter(None, [held, *lent]))


def _completed(point: Point, twin: Point) -> Point:
    return replace(point, components=twin.components, values=twin.values, uncertainties=twin.uncertainties)


def _series(points: PointTable) -> Iterator[tuple[str, str, PointTable]]:
    """The points of each source, with what they measure and its DOI."""
    measured = points.each(lambda form: f"{record_of(form.kind).same_as}: {form.system}")
    for rows in grouped(measured, points.source):
        yield measured[rows[0]], doi_of(points.source[rows[0]]), points.take(rows)
