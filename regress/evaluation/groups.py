"""From points to groups that a kind treats alike, and from those to batches that are each solved at once."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator

import numpy as np

from regress.data.point_table import PointTable, grouped
from regress.data.points import Point
from regress.kinds import KINDS
from regress.kinds.parts.group import Group, Method

_BATCH = 1000  # points in one calculation, which bounds its memory


def groups(points: Iterable[Point]) -> Iterator[Group]:
    """Those of each form, with their places among the points."""
    table = PointTable.of(points)
    for places in grouped(table.form_codes):
        form, columns = table.forms[table.form_codes[places[0]]], np.ascontiguousarray(table.numbers[places].T)
        values = dict(zip(form.keys, columns, strict=False))
        spreads = dict(zip(form.uncertain, columns[len(form.keys) :], strict=False))
        yield Group(KINDS[form.kind], form.components, form.inhibitors, places, values, spreads)


def batches(work: Iterable[tuple[Method, Group]]) -> Iterator[tuple[Method, Group]]:
    """The groups of each method and system as one, unless that is too large. All go in the order of their places."""
    systems: dict[tuple[Method, Hashable], list[Group]] = defaultdict(list)
    for method, group in sorted(work, key=lambda pair: pair[1].places[0]):
        systems[method, (group.components, group.inhibitors)].append(group)
    for (method, _), parts in systems.items():
        whole = Group.joined(parts)
        for first in range(0, len(whole), _BATCH):
            yield method, whole.take(slice(first, first + _BATCH))
