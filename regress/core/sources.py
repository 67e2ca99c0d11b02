"""The publications that points come from."""

import csv
import re
from dataclasses import asdict, dataclass, replace
from functools import cache
from typing import Any
from urllib.parse import unquote

from regress.core.content import DATASETS

SHIPPED = DATASETS / "sources.csv"
DETAILS = ("doi", "authors", "year", "title", "journal", "volume", "pages")

_DOI = re.compile(r"10\.\d{4,9}/\S+")
_YEAR = r"(?:1[89]|20)\d\d"
_NAME = r"(?:[a-z]{2,3} ){0,2}[^\W\d_a-z][^\s\d,;:()]+"
_NAMES = rf"{_NAME} et al\.|{_NAME}(?:(?:, {_NAME})* (?:and|&) {_NAME})"
# Olds, Sage and Lacey, Ind. Eng. Chem. 34, 1008 (1942)
_ARTICLE = re.compile(rf"({_NAMES}|{_NAME}), ([^\d,]+) (\d+), ([\d–-]+) \(({_YEAR})\)")
_AUTHOR_YEAR = re.compile(rf"(?:({_NAMES})|{_NAME}),? ?\(?({_YEAR})[a-z]?\)?(?:,? ?doi:.*)?")


@dataclass(frozen=True)
class Source:
    """What is not known is empty."""

    key: str  # the citation, as a point's `source` has it
    doi: str = ""
    authors: tuple[str, ...] = ()  # the last may be "et al."
    year: int | None = None
    title: str = ""
    journal: str = ""
    volume: str = ""
    pages: str = ""

    @staticmethod
    def cited(key: str) -> "Source":
        """The shipped record of that citation or its DOI, or else what the text says beyond doubt."""
        told = Source(key, doi_in(key))
        if known := _shipped().get(key) or _shipped().get(told.doi.casefold()):
            return replace(known, key=key)
        if found := _ARTICLE.match(key):
            return Source(key, told.doi, _split(found[1]), int(found[5]), "", found[2], found[3], found[4])
        if found := _AUTHOR_YEAR.fullmatch(key):  # a lone word may as well be an apparatus as an author
            return Source(key, told.doi, _split(found[1] or ""), int(found[2]))
        years = set(re.findall(rf"\(({_YEAR})\)", _DOI.sub("", key)))
        return replace(told, year=int(years.pop())) if len(years) == 1 else told

    @staticmethod
    def written(key: str, authors: str = "", year: str = "", doi: str = "", **texts: str) -> "Source":
        """From the cells of a table, where semicolons part the authors."""
        names = tuple(filter(None, map(str.strip, authors.split(";"))))
        found = re.fullmatch(rf"({_YEAR})(\.0)?", year)
        return Source(key, doi_in(doi), names, int(found[1]) if found else None, **texts)

    def updated(self, newer: "Source") -> "Source":
        return replace(self, **{name: entry for name, entry in vars(newer).items() if entry})

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"authors": list(self.authors)}


def doi_in(text: str) -> str:
    """Also from a link, and without the punctuation that follows it."""
    doi = found[0].rstrip(".,;") if (found := _DOI.search(unquote(text))) else ""
    while doi.count(")") + doi.count("]") > doi.count("(") + doi.count("[") and doi[-1] in ")]":
        doi = doi[:-1].rstrip(".,;")
    return doi


def _split(names: str) -> tuple[str, ...]:
    return tuple(filter(None, re.split(r", | and | & | (?=et al\.)", names)))


@cache
def _shipped() -> dict[str, Source]:
    """By citation, and by DOI."""
    with SHIPPED.open(encoding="utf-8", newline="") as file:
        sources = [Source.written(**row) for row in csv.DictReader(file)]
    return {one.doi.casefold(): one for one in sources if one.doi} | {one.key: one for one in sources}
