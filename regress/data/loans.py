"""The library's points as they stand in one database: under its names and citations, and less those that it has."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from regress.core.components import Catalogue, Component
from regress.data.point_table import PointTable
from regress.data.points import Form, Point
from regress.data.selector import Holdings
from regress.data.twins import doi_of, twins
from regress.kinds import KINDS

_SECOND = " in second"
_LEAST = 3  # points in common that make two citations one paper


@dataclass(frozen=True)
class Loan:
    fresh: list[Point]  # those that the database lacks
    held: list[tuple[Point, Point]]  # each of the others, with the database's own
    components: list[Component]  # that the fresh ones need, and the database lacks


def loan(points: Sequence[Point], library: Catalogue, own: Holdings) -> Loan:
    """A paper that the database has a part of keeps the citation that it has there, and so stays one source."""
    names = sorted({name for form in PointTable.of(points).forms for name in form.substances})
    adopted = {name: own.catalogue.adopt(library.find(name)) for name in names}
    renamed = {name: one.name for name, one in adopted.items() if one.name != name}
    offered = [_renamed(point, renamed) for point in points] if renamed else list(points)
    systems = {_system(point.form) for point in offered}
    stored = [one for one in own.of_forms(lambda form: _system(form) in systems) if one.basis == "experimental"]
    found = twins(offered, stored)
    citations = {doi: point.source for point in stored if (doi := doi_of(point.source))}
    fresh = [
        replace(point, source=citation) if (citation := citations.get(doi_of(point.source))) else point
        for at, point in enumerate(offered)
        if at not in found
    ]
    needed = {name for point in fresh for name in point.substances}
    new = [one for one in adopted.values() if one.name in needed and not own.catalogue.matches(one.name)]
    return Loan(fresh, [(offered[at], twin) for at, twin in sorted(found.items())], new)


def second_opinions(forms: Iterable[Form], library: Holdings, own: Holdings) -> list[Point]:
    """The library's points of the systems of some forms, with negative ids.

    Of a paper that the database has typed in under another citation, the rest counts as that source too.
    """
    wanted = set()
    for form in forms:
        names = {name: library.catalogue.adopt(own.catalogue.find(name)).name for name in form.substances}
        parts = (tuple(sorted(names[name] for name in part)) for part in (form.components, form.inhibitors))
        wanted.add(Form(KINDS[form.kind].family, *parts))
    tables = []
    for form in sorted(wanted, key=repr):
        kinds = [name for name, kind in KINDS.items() if kind.family == form.kind]
        members = form.components or form.inhibitors
        near = library.matching({"kind": kinds, "components": {*members}, "containing": [{one} for one in members]})
        tables.append(near.take(near.system == form.system))
    lent = loan(PointTable.joined(tables), library.catalogue, own)
    copied = Counter((point.source, twin.paper) for point, twin in lent.held)
    retyped = {source: paper for (source, paper), count in copied.items() if count >= _LEAST}
    return [
        replace(point, source=retyped.get(point.source, point.source), id=-n) for n, point in enumerate(lent.fresh, 1)
    ]


def _system(form: Form) -> tuple[str, str]:
    return KINDS[form.kind].family, form.system


def _renamed(point: Point, names: Mapping[str, str]) -> Point:
    keys = {f"w_{old}": f"w_{new}" for old, new in names.items()}
    keys |= {old + _SECOND: new + _SECOND for old, new in names.items()}
    values, spreads = ({keys.get(k, k): x for k, x in part.items()} for part in (point.values, point.uncertainties))
    notes = {keys.get(key, key): text for key, text in point.notes.items()}
    components = tuple(names.get(name, name) for name in point.components)
    return replace(point, components=components, values=values, uncertainties=spreads, notes=notes)
