"""A file, or the files that zip or gzip has packed into it. Nothing is unpacked to the disk."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from regress.core.errors import InputError
from regress.data.readers import limits

_PLAIN = (".csv", ".tsv", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".xml")
SUFFIXES = (*_PLAIN, *(f"{suffix}.gz" for suffix in _PLAIN))


def files(path: Path) -> Iterator[tuple[str, bytes]]:
    """Each file's content, with its name if it is a member of a zip archive."""
    content = limits.read_bytes(path)
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.BYTES + 1)
            limits.at_most(len(content), limits.BYTES, "bytes unpacked")
        if path.suffix.lower() != ".zip":
            yield "", content
            return
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.at_most(len(archive.filelist), limits.ARCHIVE_MEMBERS, "files")
        members = [one for one in archive.filelist if not re.search(r"(^|/)(\.[^./]|~\$)", one.filename)]
        if not (members := [one for one in members if one.filename.lower().endswith(_PLAIN)]):
            raise InputError(f"holds no file that ends in {', '.join(_PLAIN)}.")
        limits.at_most(max(one.file_size for one in members), limits.BYTES, "bytes in one file")
        limits.at_most(sum(one.file_size for one in members), limits.UNPACKED_ZIP, "bytes unpacked")
        for one in members:
            yield one.filename, archive.open(one).read(limits.BYTES)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError) as error:
        raise InputError(f"cannot be unpacked ({error}). Fetch it again, or unpack it yourself.") from None
