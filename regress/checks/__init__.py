"""Advice on measurements, from physical bounds and from each other. No fitted parameter takes part."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from regress.checks import bounds, curves, gibbs_duhem, misreadings, scale
from regress.checks.findings import Finding
from regress.core.components import Catalogue
from regress.data.points import Point
from regress.data.selector import Holdings


def check(points: Sequence[Point], holdings: Holdings) -> list[Finding]:
    """What is doubtful about the points. They are also compared with all other measurements that are not excluded."""
    systems = {(point.system, point.kind == "saturation") for point in points}
    judged, groups = {point.id for point in points}, defaultdict(list)
    for point in (point for dataset in holdings.datasets for point in dataset.points):
        comparable = point.id in judged or (point.basis == "experimental" and not point.excluded)
        if comparable and (point.system, point.kind == "saturation") in systems:
            groups[point.system].append(point)
    found: dict[tuple[int | None, str], Finding] = {}
    for members in groups.values():
        for finding in _of_system(members, holdings.catalogue):
            found.setdefault((finding.point.id, finding.check), finding)
    return sorted((one for one in found.values() if one.point.id in judged), key=lambda one: one.point.id or 0)


def _of_system(points: list[Point], catalogue: Catalogue) -> Iterator[Finding]:
    yield from misreadings.findings(points)
    wrong = list(bounds.findings(points, catalogue))
    yield from wrong
    yield from curves.findings(points, {finding.point.id for finding in wrong})
    yield from scale.findings(points, catalogue)
    yield from gibbs_duhem.findings(points)
    yield from _duplicates(points)


def _duplicates(points: list[Point]) -> Iterator[Finding]:
    """The same numbers under two citations. Two laboratories may well find one vapor pressure, but not three."""
    first: dict[str, Point] = {}
    copies = defaultdict(list)
    for point in points:
        original = first.setdefault(point.rounded(5), point)
        cited = {_doi(one.paper) for one in (original, point)}
        if len(cited) > 1 and not point.is_pure_end and (point.dataset == original.dataset or point.source):
            copies[original.paper, point.paper].append((point, original))
    for pairs in copies.values():
        for point, original in pairs if len(pairs) >= 3 or pairs[0][0].kind != "saturation" else ():
            for one, other in ((point, original), (original, point)):
                yield Finding(one, "duplicate", f"it has the numbers of point {other.id}, from {other.paper}")


def _doi(citation: str) -> str:
    return citation.casefold().rpartition("doi:")[2]
