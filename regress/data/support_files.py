"""The `[support]` table of a parameter set: what its fitted values rest on."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field, NonNegativeFloat

from regress.components import Catalogue
from regress.data.selector import Range
from regress.data.toml import Schema
from regress.errors import InputError, located
from regress.parameters import Covariance, FittedRange, Name, Support


class _Range(Schema):
    kind: str
    components: tuple[str, ...] = ()
    inhibitors: tuple[str, ...] = ()
    spans: dict[str, Range] = Field(default_factory=dict)
    moved: str = ""


class _Covariance(Schema):
    names: tuple[str, ...]
    stderr: tuple[NonNegativeFloat, ...]
    correlation: tuple[str, ...] = ()  # as text, which loads many times faster than arrays do


class SupportTable(Schema):
    papers: tuple[str, ...] = ()
    range: tuple[_Range, ...] = ()
    covariance: tuple[_Covariance, ...] = ()
    unconverged: tuple[str, ...] = ()


def parse_support(table: SupportTable, catalogue: Catalogue, find: Callable[[str], Name]) -> Support:
    def named(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted(catalogue.find(text).name for text in texts))

    with located("range"):
        ranges = [
            FittedRange(one.kind, named(one.components), named(one.inhibitors), one.spans, one.moved)
            for one in table.range
        ]
    with located("covariance"):
        blocks = [Covariance(tuple(map(find, one.names)), one.stderr, _correlation(one)) for one in table.covariance]
        names = [name for block in blocks for name in block.names]
        if len(set(names)) < len(names):
            raise InputError(f"{max(names, key=names.count)} is named twice. Keep one.")
    return Support(table.papers, tuple(ranges), tuple(blocks), tuple(map(find, table.unconverged)))


def support_table(support: Support) -> dict[str, Any]:
    ranges = [
        {"kind": one.kind, "components": list(one.components)}
        | ({"inhibitors": list(one.inhibitors)} if one.inhibitors else {})
        | {"spans": {key: list(span) for key, span in one.spans.items()}}
        | ({"moved": one.moved} if one.moved else {})
        for one in support.ranges
    ]
    blocks = [
        {
            "names": list(map(str, block.names)),
            "stderr": list(block.stderr),
            "correlation": [
                " ".join(f"{entry:.12g}" for entry in row[:at]) for at, row in enumerate(block.correlation) if at
            ],
        }
        for block in support.covariances
    ]
    unconverged = {"unconverged": list(map(str, support.unconverged))} if support.unconverged else {}
    return {**unconverged, "papers": list(support.papers), "range": ranges, "covariance": blocks}


def _correlation(block: _Covariance) -> tuple[tuple[float, ...], ...]:
    size = len(block.names)
    try:
        rows = [[float(word) for word in row.split()] for row in block.correlation]
    except ValueError:
        raise InputError("a correlation is not a number. Export the set again.") from None
    if len(block.stderr) != size or list(map(len, rows)) != list(range(1, size)):
        raise InputError("give a stderr for each name, and for each but the first its correlation with those before.")
    matrix = np.eye(size)
    matrix[np.tril_indices(size, -1)] = [entry for row in rows for entry in row]
    if not (np.abs(matrix) <= 1).all():
        raise InputError("a correlation lies outside -1 to 1. Export the set again.")
    return tuple(map(tuple, (matrix + np.tril(matrix, -1).T).tolist()))
