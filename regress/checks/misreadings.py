"""Points that release 7c7008c stored wrongly, as far as their papers and their shapes tell.

`misreadings.csv` comes from reading NIST's archive with that release and with today's reader. It lists the papers, the
systems and the shapes of the points that were wrong, and no measured value. Where right points of a paper have the same
shape, it adds digests of the wrong ones.
"""

import csv
import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from regress.data.points import Point
from regress.kinds.parts.findings import Finding

_FAULTS = {
    "partial": "the paper gives a partial pressure, which was stored as the total",
    "crystal": "the paper's solid is a salt's crystal, which was stored as a gas hydrate",
    "salt": "its salt may be that of the other liquid, or lack its solvent",
    "basis": "its composition may have been converted on the wrong solvent",
    "vapor": "the paper's liquid and vapor were stored as two liquids",
    "liquids": "the paper's three liquids were stored as two",
    "calculated": "its vapor composition was calculated by the authors, not measured",
}
# The headers of what is mostly measured in one phase: by a word, by a symbol, or by a unit.
_PROPERTY = re.compile(
    r"dens|dichte|enthalp|visco|sound|excess|heat|^(rho|ρ|eta|η|[hv]\^?e|h|cp)(?![a-z])"
    r"|(kg|g|mol)\W?_?[cd]?m\W?[3³]|j\W?_?mol|pa\W?_?s\b|(?<![a-z])m(/|_)s\b|(?<![a-z])m\W?s\W?[1¹]",
    re.I,
)


def findings(points: Iterable[Point]) -> Iterator[Finding]:
    for point in points:
        if fault := of_paper(point):
            yield Finding(point, "misread", f"{fault}. Import its ThermoML file again, or exclude it")
        elif header := of_table(point):
            doubt = f"its table has the column {header!r}, so it may be a state of one phase, and no bubble point"
            yield Finding(point, "misread", f"{doubt}. If so, take it back with `regress data remove`")


def of_paper(point: Point) -> str:
    """What is wrong with a point from a ThermoML file, if anything is known to be."""
    _, cited, doi = point.source.casefold().rpartition("doi:")
    if not cited:
        return ""
    if any(point.get(f"w_{name}") == 1 for name in point.inhibitors) and point.kind in ("vle", "lle", "vlle"):
        return _FAULTS["salt"]
    if doi not in _listed():
        return ""
    fault, digests = _listed()[doi].get((point.kind, point.system, shape(point)), ("", ""))
    return _FAULTS[fault] if fault and (not digests or digest(point) in digests.split()) else ""


def of_table(point: Point) -> str:
    """The header of a property that was kept as a note, where only T, P and one composition made a bubble point."""
    if point.kind not in ("vle", "solubility") or not point.notes or {"y", "x_second"} & set(shape(point).split()):
        return ""
    numeric = (header for header, text in point.notes.items() if re.fullmatch(r"[-+−]?[.,]?\d[\d.,eE+\-−()± ]*", text))
    return next((header for header in numeric if _PROPERTY.search(header.replace("⁻", "-"))), "")


def shape(point: Point) -> str:
    """Which things a point gives. The release gave a salt no uncertainty, and wrote no note on a second liquid's."""
    parts = {key if key in ("T", "P") else key[0] + "_second" * key.endswith("_second") for key in point.values}
    parts |= {"u_w" for key in point.uncertainties if key[0] == "w"}
    parts |= {"w_second" for header in point.notes if header.endswith(" in second")}
    return " ".join(sorted(parts))


def digest(point: Point) -> str:
    return hashlib.sha256(point.rounded(5).encode()).hexdigest()[:6]


@cache
def _listed() -> dict[str, dict[tuple[str, ...], tuple[str, str]]]:
    papers: dict[str, dict[tuple[str, ...], tuple[str, str]]] = {}
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        for doi, fault, kind, system, parts, digests in list(csv.reader(file))[1:]:
            papers.setdefault(doi, {})[kind, system, parts] = fault, digests
    return papers
