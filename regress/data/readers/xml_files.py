"""XML files, alone or in archives. Entities are refused, and nothing is unpacked to the disk."""

import io
import tarfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, iterparse

from defusedxml import DefusedXmlException
from defusedxml import ElementTree as defused

from regress.core.errors import InputError
from regress.data.readers import limits

ARCHIVES = (".tgz", ".tar", ".tar.gz", ".tar.bz2", ".tar.xz")


def is_xml(content: bytes) -> bool:
    return content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith((b"<?", b"<!", b"<Data"))


def parse(content: bytes) -> Element:
    """The root, with no namespace on any tag."""
    content, depth = content.lstrip(), 0
    try:
        # A DOCTYPE can only precede the root, so the guarded parser, which is the slower, need go no further.
        next(defused.iterparse(io.BytesIO(content), ("start",), forbid_dtd=True))
        for event, element in iterparse(io.BytesIO(content), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise InputError(f"nests more than {limits.NESTING} deep, which no ThermoML file does.")
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError("declares a DOCTYPE or entities, which are never read. Remove the declaration.") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"is not well-formed XML: {error}. Fetch the file again.") from None
    root: Element = element
    return root


def members(path: Path) -> Iterator[tuple[str, bytes]]:
    """The regular XML files of a tar archive, in one pass. A name is only ever a label."""
    unpacked = 0
    try:
        with tarfile.open(path, "r|*") as archive:
            for count, member in enumerate(archive, 1):
                unpacked += member.size
                limits.at_most(count, limits.ARCHIVE_MEMBERS, "files")
                limits.at_most(member.size, limits.BYTES, "bytes in one file")
                limits.at_most(unpacked, limits.UNPACKED_ARCHIVE, "bytes unpacked")
                if member.isfile() and member.name.lower().endswith(".xml") and (file := archive.extractfile(member)):
                    yield member.name, file.read()
    except (tarfile.TarError, zlib.error, EOFError, OSError) as error:
        raise InputError(f"cannot be read as a tar archive ({error}). Check the path, or fetch it again.") from None


def documents(path: Path) -> Iterator[tuple[str, str, bytes]]:
    """The name, the place and the content of a file, or of the XML files of a folder or a tar archive."""
    if path.is_dir():
        for file in sorted(path.rglob("*.xml")):
            yield from documents(file)
    elif path.name.lower().endswith(ARCHIVES):
        yield from ((name, f"{path}: {name}", content) for name, content in members(path))
    else:
        yield path.name, str(path), limits.read_bytes(path)
