"""A source as a reference list prints it, and as BibTeX."""

import re
from collections.abc import Collection, Iterable
from hashlib import sha256
from itertools import groupby

from anyascii import anyascii

from regress.core.latex import escaped
from regress.core.sources import Source

_OTHERS = "et al."
_DOCTORAL = re.compile(r"ph\.? ?d|doctor|dissertation", re.IGNORECASE)
_THESIS = re.compile(r"(?P<type>.*?\b(?:thesis|dissertation))[,:]? *(?P<school>.*)", re.IGNORECASE)
_AT_SECOND_HAND = re.compile(r", ((?:in|as tabulated by) \w+ \(\d{4}\))$")


def is_complete(source: Source) -> bool:
    """Whether the record is enough to find the publication in a library. A handbook has no authors."""
    return bool(source.year and (source.title or (source.authors and source.journal)))


def short(source: Source) -> str:
    """As in Olds et al. (1942), or else the citation as the points have it."""
    if not (source.authors and source.year):
        return source.key
    names = [name.partition(",")[0] for name in source.authors]
    lead = f"{names[0]} {_OTHERS}" if len(names) > 2 or names[-1] == _OTHERS else " and ".join(names)
    return f"{lead} ({source.year})"


def full(source: Source) -> str:
    """Authors, title, journal, volume, pages, year and DOI. A record with too little of that keeps its citation."""
    doi = f"doi:{source.doi}" * bool(source.doi)
    if not is_complete(source):
        known = [part for part in ("; ".join(source.authors), source.title, _place(source)) if part]
        adds = any(word not in source.key for part in known for word in re.findall(r"\w+", part.replace(_OTHERS, "")))
        return _sentences(source.key, *known * adds, doi * (source.doi not in source.key))
    authors = "; ".join(source.authors).replace(f"; {_OTHERS}", f" {_OTHERS}")
    return _sentences(authors, source.title, f"{_place(source)} ({source.year})".strip(), _note(source), doi)


def identity(source: Source) -> str:
    """The same for two citations of one paper, as far as their records tell."""
    if source.doi:
        return source.doi.casefold()
    if is_complete(source):
        return "|".join([*source.authors, str(source.year), source.title, _place(source), _note(source)]).casefold()
    return source.key


def distinct(sources: Iterable[Source]) -> list[Source]:
    """Each paper once, in its first place and with its fullest record."""
    papers: dict[str, Source] = {}
    for source in sources:
        papers[identity(source)] = max(papers.get(identity(source), source), source, key=_fullness)
    return list(papers.values())


def numbered(sources: Collection[Source]) -> dict[str, int]:
    """Each citation's number in the list of `distinct`. Two citations of one paper have the same."""
    numbers = {identity(one): number for number, one in enumerate(distinct(sources), 1)}
    return {one.key: numbers[identity(one)] for one in sources}


def spans(numbers: Iterable[int]) -> str:
    """As in 1–3, 7."""
    runs = ([n for _, n in run] for _, run in groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(map(str, run)) for run in runs)


def bibtex_key(source: Source) -> str:
    """As in Olds1942-3fa2c1. It depends on the paper alone, so it is the same in every file."""
    lead = re.sub("[^A-Za-z]", "", anyascii(source.authors[0].partition(",")[0])) if source.authors else ""
    return f"{lead[:20] or 'Source'}{source.year or ''}-{sha256(identity(source).encode()).hexdigest()[:6]}"


def bibtex(sources: Iterable[Source]) -> str:
    """In ASCII, for BibTeX and Biber alike. An incomplete record has its citation as a note."""
    return "\n".join(map(_entry, distinct(sources)))


def _entry(source: Source) -> str:
    complete = is_complete(source)
    kind, place = "misc", {"howpublished": _place(source)}
    if complete and source.title and source.authors:
        if (thesis := _THESIS.fullmatch(source.journal)) and thesis["school"]:
            kind, place = "phdthesis" if _DOCTORAL.search(thesis["type"]) else "mastersthesis", thesis.groupdict()
        elif source.journal and (source.volume or source.doi):
            pages = re.sub("[-–]+", "--", source.pages)
            kind, place = "article", {"journal": source.journal, "volume": source.volume, "pages": pages}
    texts = {**place, "year": str(source.year or ""), "note": _note(source) if complete else source.key}
    fields = {
        "author": " and ".join(map(_person, source.authors)),
        "title": f"{{{escaped(source.title)}}}" * bool(source.title),  # or a style would lower the case of CO2
        **{name: escaped(text) for name, text in texts.items()},
        "doi": re.sub(r"[^!-~]|[{}\\]", lambda sign: "".join(f"%{byte:02X}" for byte in sign[0].encode()), source.doi),
        "key": bibtex_key(source) * (not source.authors),  # to sort by
    }
    lines = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items() if text)
    return f"@{kind}{{{bibtex_key(source)},\n{lines}}}\n"


def _person(name: str) -> str:
    """In braces if BibTeX would part it wrongly: at an `and`, or without a comma, or with too many."""
    if name == _OTHERS:
        return "others"
    is_plain = re.fullmatch(r"[^,]+, ?[^,\s][^,]*|[^,\s]+", name) and not re.search(r"\band\b", name, re.IGNORECASE)
    return escaped(name) if is_plain else f"{{{escaped(name)}}}"


def _place(source: Source) -> str:
    return ", ".join(filter(None, [f"{source.journal} {source.volume}".strip(), source.pages.replace("-", "–")]))


def _note(source: Source) -> str:
    """Where points were taken at second hand."""
    return f"Data {found[1]}" if (found := _AT_SECOND_HAND.search(source.key)) else ""


def _fullness(source: Source) -> int:
    return sum(map(bool, vars(source).values()))


def _sentences(*parts: str) -> str:
    *first, last = filter(None, parts)
    return " ".join([*(part if part[-1] in ".?!" else f"{part}." for part in first), last])
