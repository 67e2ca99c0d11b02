"""How much a file may hold. The limits lie well above real use, and keep a wrong file from exhausting the machine."""

from pathlib import Path

from regress.core.errors import InputError

MEGABYTE = 1_000_000
BYTES = 100 * MEGABYTE  # of a table, a workbook or one ThermoML file
UNPACKED_WORKBOOK = 500 * MEGABYTE
UNPACKED_ARCHIVE = 20_000 * MEGABYTE
UNPACKED_ZIP = 2_000 * MEGABYTE
ARCHIVE_MEMBERS = 200_000
POINTS = 2_000_000  # of one import
ROWS = 500_000
COLUMNS = 1_000
CELLS = 5_000_000  # of a workbook
CELLS_IN_A_ROW = 16_384  # empty ones too: all that a spreadsheet has
LINE = 100_000  # characters
NESTING = 50  # of XML elements


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"has more than {limit:,} {what}, which is the limit. Split it into smaller files.")


def read_bytes(path: Path) -> bytes:
    try:
        at_most(path.stat().st_size, BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None
    at_most(len(content), BYTES, "bytes")
    return content
