"""How evidence remembers its data without holding them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from hashlib import blake2b
from itertools import product
from math import ceil, log10
from urllib.parse import unquote

from regress.core.components import WATER
from regress.core.packing import pack, unpack
from regress.core.parameters import FittedRange
from regress.core.units import UNITS
from regress.data.points import Form, Point
from regress.kinds import record_of

_DOI = re.compile(r"10\.\d{4,9}/\S+")
_NOBODY = ("", "unattributed", "unknown", "unpublished", "thiswork", "na")
_SIZE = 5  # bytes of a digest: among 30,000, one new digest in 40 million is taken for an old one
_ROUNDING = {"T": ("temperature", 0.005), "P": ("pressure", 50.0)}  # what a conversion may have lost, in SI
_MOST_ROUNDING = 2e-4  # of the value


def family_of(one: Point | Form | FittedRange) -> str:
    """Its system, with the kinds of data that inform the same parameters of it, as in "mixture: ethane + methane"."""
    kind = record_of(one.kind)
    return f"{kind.family}: {' + '.join(sorted({*one.components, *one.inhibitors, *[WATER] * kind.is_wet}))}"


def substances_of(system: str) -> tuple[str, set[str]]:
    kind, _, substances = system.partition(": ")
    return kind, set(substances.split(" + "))


def paper_key(source: str) -> str:
    """The same for a DOI as a link or within a citation, and for a citation in any case or punctuation."""
    text = unquote(source).casefold()
    if doi := _DOI.search(text):
        text = doi[0]
    key = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", re.sub(r"\band\b", "", text))))
    return "" if key in _NOBODY else key


def digests(point: Point) -> set[bytes]:
    """Of the measurement and, if it cites a paper, of that paper's series on its system."""
    texts = [point.identity, *([f"{key}|{family_of(point)}"] if (key := paper_key(point.source)) else [])]
    return set(map(_digest, texts))


def aliases(point: Point) -> set[bytes]:
    """Its digests, and those that it had if its T and P were converted from other units and then rounded."""
    keys = [key for key in _ROUNDING if point.get(key) > 0]
    states = (dict(zip(keys, one, strict=True)) for one in product(*(_originals(key, point.get(key)) for key in keys)))
    return digests(point) | {_digest(replace(point, values={**point.values, **state}).identity) for state in states}


def _originals(key: str, value: float) -> set[float]:
    """The value, and the roundest number of each unit that lies within rounding of it."""
    dimension, slack = _ROUNDING[key]
    slack, found = min(slack, _MOST_ROUNDING * value), {value}
    for unit in UNITS[dimension].values():
        decimals = -ceil(log10(1.999 * slack / unit.factor))
        found.add(unit.to_si(round(unit.from_si(value), decimals)))
    return {one for one in found if abs(one - value) <= slack}


def _digest(text: str) -> bytes:
    return blake2b(text.encode(), digest_size=_SIZE).digest()


def pack_digests(found: Iterable[bytes]) -> str:
    return pack(b"".join(sorted(found)))


def unpack_digests(text: str) -> set[bytes]:
    content = unpack(text)
    return {content[at : at + _SIZE] for at in range(0, len(content), _SIZE)}
