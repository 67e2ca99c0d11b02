"""Long texts, compressed and stored once, under their SHA-256 digests.

Most of a fitted set is packed covariance and evidence, of which a fit changes little. Each packed piece is therefore a
text of its own, and its digest stands in its place, between NULs. A piece that a versioned built-in set has is not
stored at all: those files never change, and every later release ships them. The frame that remains
may be stored as its differences from another, which is itself stored whole.
"""

import json
import lzma
import re
from functools import cache
from hashlib import sha256

from sqlalchemy import Connection, insert, select

from regress.core.content import FITS
from regress.core.errors import InputError
from regress.store.database import damage, decode
from regress.store.schema import texts

_PACKED = re.compile(r"(?<![\w+/=:])([\w+/=:]{200,})", re.ASCII)  # stored digests rely on it
_JOINT = "}, "  # between the entries that differences are taken of


def put(connection: Connection, text: str, like: str | None = None) -> str:
    """Returns the digest. The text has no NUL, as no JSON has. It may be much `like` the text of another digest."""
    parts = _PACKED.split(text)
    for at in range(1, len(parts), 2):
        parts[at] = digest if (digest := _digest(parts[at])) in shipped() else _add(connection, parts[at])
    base = like and (connection.scalar(select(texts.c.base).filter_by(digest=like)) or like)
    return _add(connection, "\0".join(parts), base)


def get(connection: Connection, digest: str) -> str:
    parts = _read(connection, digest).split("\0")
    parts[1::2] = (shipped().get(key) or _read(connection, key) for key in parts[1::2])
    return "".join(parts)


def compressed(text: str) -> bytes:
    return lzma.compress(text.encode(), filters=[{"id": lzma.FILTER_LZMA2, "dict_size": 2**20}])


def expanded(content: bytes) -> str:
    try:
        return lzma.decompress(content).decode()
    except (lzma.LZMAError, ValueError, TypeError):
        raise damage("a text cannot be expanded") from None


@cache
def shipped() -> dict[str, str]:
    """The packed pieces of the versioned built-in sets."""
    files = (FITS / "sets").glob("*@*.toml")
    return {_digest(piece): piece for file in files for piece in _PACKED.findall(file.read_text(encoding="utf-8"))}


def _add(connection: Connection, text: str, base: str | None = None) -> str:
    """With a base, an entry that the base has is stored as how much further on it stands there."""
    digest = _digest(text)
    if not connection.scalar(select(texts.c.digest).filter_by(digest=digest)):
        if base:
            places = {entry: at for at, entry in enumerate(_read(connection, base).split(_JOINT))}
            text = json.dumps([places[one] - at if one in places else one for at, one in enumerate(text.split(_JOINT))])
        connection.execute(insert(texts).values(digest=digest, base=base, content=compressed(text)))
    return digest


def _read(connection: Connection, digest: str) -> str:
    if (row := connection.execute(select(texts).filter_by(digest=digest)).first()) is None:
        raise InputError("the stored set rests on a built-in set that this installation lacks. Upgrade regress.")
    text = expanded(row.content)
    if row.base:
        entries = _read(connection, row.base).split(_JOINT)
        text = _JOINT.join(one if isinstance(one, str) else entries[at + one] for at, one in enumerate(decode(text)))
    if _digest(text) != digest:
        raise damage("a text is not what was stored")
    return text


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()
