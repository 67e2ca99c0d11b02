"""XML files, alone or in archives. Entities are refused, and nothing is unpacked to the disk."""

import io
import lzma
import tarfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring, iterparse

from defusedxml import DefusedXmlException
from defusedxml import ElementTree as defused

from regress.core.errors import InputError
from regress.data.readers import limits

ARCHIVES = (".tgz", ".tar", ".tar.gz", ".tar.bz2", ".tar.xz")


def is_xml(content: bytes) -> bool:
    return content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith((b"<?", b"<!", b"<Data"))


def parse(content: bytes) -> Element:
    """The root, with no namespace on any tag."""
    with _guarding(content := content.lstrip()):
        return _bare(fromstring(content))


def opening(content: bytes, until: str) -> Element:
    """As `parse`, but of little more than what precedes the first element of some name."""
    with _guarding(content := content.lstrip()):
        starts = iterparse(io.BytesIO(content), ("start",))
        _, root = next(starts)
        any(_local(element.tag) == until for _, element in starts)
        return _bare(root)


@contextmanager
def _guarding(content: bytes) -> Iterator[None]:
    try:
        # A DOCTYPE can only precede the root, so the guarded parser, which is the slower, need go no further.
        next(defused.iterparse(_Sips(content), ("start",), forbid_dtd=True))
        yield
    except DefusedXmlException:
        raise InputError("declares a DOCTYPE or entities, which are never read. Remove the declaration.") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"is not well-formed XML: {error}. Fetch the file again.") from None


class _Sips(io.BytesIO):
    """Gives what a parser asks for, but at first no more than the usual way to the root."""

    def read(self, size: int | None = -1) -> bytes:
        return super().read(size if self.tell() else 512)


def _bare(root: Element) -> Element:
    level = [root]
    for _ in range(limits.NESTING):
        for element in level:
            element.tag = _local(element.tag)
        if not (level := list(chain.from_iterable(level))):
            return root
    raise InputError(f"nests more than {limits.NESTING} deep, which no ThermoML file does.")


@lru_cache(maxsize=1024)
def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def members(path: Path, report: Callable[[float], object] = float) -> Iterator[tuple[str, bytes]]:
    """The regular XML files of a tar archive, in one pass, whose share is reported. A name is only ever a label."""
    unpacked = 0
    try:
        with path.open("rb") as packed, tarfile.open(fileobj=packed) as archive:
            size = path.stat().st_size
            for count, member in enumerate(archive, 1):
                unpacked += member.size
                limits.at_most(count, limits.ARCHIVE_MEMBERS, "files")
                limits.at_most(member.size, limits.BYTES, "bytes in one file")
                limits.at_most(unpacked, limits.UNPACKED_ARCHIVE, "bytes unpacked")
                if member.isfile() and member.name.lower().endswith(".xml") and (file := archive.extractfile(member)):
                    yield member.name, file.read()
                    report(packed.tell() / size)
            _check_end(archive)
    except (tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, OSError) as error:
        cause = str(error).partition(":\n")[0]  # tarfile goes on to list each compression that it tried
        raise InputError(f"cannot be read as a tar archive ({cause}). Check the path, or fetch it again.") from None


def _check_end(archive: tarfile.TarFile) -> None:
    """`tarfile` takes a missing or damaged header for the end. And a checksum is only checked once it is reached."""
    stream = archive.fileobj
    if stream.tell() < archive.offset + tarfile.BLOCKSIZE:
        raise EOFError("it is cut short")
    if stream.read(limits.BYTES).strip(b"\0"):
        raise tarfile.ReadError("it is damaged")


def documents(path: Path) -> Iterator[tuple[str, str, bytes]]:
    """The name, the place and the content of a file, or of the XML files of a folder or a tar archive."""
    if path.is_dir():
        for file in sorted(path.rglob("*.xml")):
            yield from documents(file)
    elif path.name.lower().endswith(ARCHIVES):
        yield from ((name, f"{path}: {name}", content) for name, content in members(path))
    else:
        yield path.name, str(path), limits.read_bytes(path)
