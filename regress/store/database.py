"""The database file: creating it, refusing what is not one, and transactions."""

import json
import os
import re
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path, PurePath
from tempfile import mkdtemp
from typing import Any
from urllib.parse import quote
from uuid import uuid4
from weakref import finalize

from sqlalchemy import Connection as Connection
from sqlalchemy import Engine, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from regress.core.errors import InputError

VERSION = 2  # of the schema: the revision of the newest migration
APPLICATION_ID = int.from_bytes(b"RGRS")  # SQLite keeps it in the file's header
PATIENCE = 120.0  # seconds to wait for another process's transaction

_HEADER = 100  # bytes
_FAULTS = (
    "SELECT 1 FROM pragma_quick_check WHERE quick_check != 'ok'",
    "SELECT 1 FROM points WHERE notes != '{}' AND NOT json_valid(notes)",
)
_FUNCTIONS: dict[str, Callable[..., Any]] = {  # for conditions.py
    "from_hex": lambda text: bytes.fromhex(text).decode(),
    "literal_start": lambda pattern: re.split(r"[*?[]", pattern)[0],
    "fnmatchcase": fnmatchcase,
}
_NOT_OURS = "is not a regress database. Name another file with --db."
_DAMAGED = "is damaged, and was left as it is. Restore a copy, or name another file with --db."
_FAILURES = {
    sqlite3.SQLITE_NOTADB: _NOT_OURS,
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_FULL: "cannot grow, as the disk is full. Nothing was changed. Free some space and try again.",
    sqlite3.SQLITE_IOERR: "cannot be read or written. Nothing was changed. Check the disk and its free space.",
    sqlite3.SQLITE_BUSY: "is locked by another program. Nothing was changed. Try again when that has finished.",
    sqlite3.SQLITE_READONLY: "is read-only. Allow writing to it and its folder, or name another file with --db.",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened. Check that its folder exists and is writable, or use --db.",
}


class Database:
    """A database file. Nothing is opened or created until a transaction begins."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().absolute()
        self._is_sound = False
        self._copy: tuple[int, Path] | None = None  # of an old file that cannot be written, and that file's time

    @property
    def exists(self) -> bool:
        """An empty file, such as a program makes to reserve a name, is not yet a database."""
        return self.path.exists() and (not self.path.is_file() or self.path.stat().st_size > 0)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A consistent view. A database that did not exist is created only if the block succeeds."""
        with self._explaining():
            if self.exists:
                with transaction(self._readable(), "DEFERRED") as connection:
                    yield connection
            else:
                with transaction(self.path, "DEFERRED", mode="memory") as connection:
                    _initialize(connection)
                    yield connection
                self._prepare()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which has the file to itself: all of the block's changes are kept, or none."""
        with self._explaining():
            self._prepare()
            try:
                with transaction(self.path, "IMMEDIATE") as connection:
                    self._check(connection)
                    yield connection
            except DBAPIError:
                # On a full disk SQLite leaves the file half written, for its next reader to roll back. A copy that
                # was made meanwhile would be damaged.
                with suppress(sqlite3.Error), closing(_connect(self.path, "rw")) as reader:
                    reader.execute("PRAGMA busy_timeout = 0")
                    reader.execute("PRAGMA schema_version")
                raise

    def check(self) -> None:
        """Refuse a damaged file now, before long work whose result it could not take."""
        if self.exists:
            with self.reading() as connection:
                self._check(connection)

    def _check(self, connection: Connection) -> None:
        """This reads the whole file, so only a writer does it. A reader finds damage in the pages that it needs."""
        if not self._is_sound and any(connection.exec_driver_sql(query).first() for query in _FAULTS):
            raise self._refusal(_DAMAGED)
        self._is_sound = True

    def _readable(self) -> Path:
        """The file at this release's schema. An old one that cannot be written is migrated in a temporary copy."""
        if self._is_current():
            return self.path
        if _is_writable(self.path):
            self._migrate(self.path)
            return self.path
        changed = self.path.stat().st_mtime_ns
        if self._copy is None or self._copy[0] != changed:
            copy = Path(folder := mkdtemp(prefix="regress-"), self.path.name)
            finalize(self, _remove, folder, os.getpid())
            _duplicate(self.path, copy)
            self._migrate(copy)
            self._copy = changed, copy
        return self._copy[1]

    def _prepare(self) -> None:
        """Refuse the file, or bring it to this release's schema."""
        if not self._is_current():
            if not _is_writable(self.path):
                raise self._refusal(_FAILURES[sqlite3.SQLITE_READONLY])
            self._migrate(self.path)

    def _is_current(self) -> bool:
        if self.exists and 0 < self.path.stat().st_size < _HEADER:  # SQLite would take one byte for an empty file
            raise self._refusal(_NOT_OURS)
        with transaction(self.path, "DEFERRED", mode="rwc") as connection:
            return self._version(connection) == VERSION

    def _migrate(self, path: Path) -> None:
        """Another process may be doing the same."""
        from regress.store.migrations import upgrade

        # A migration may rebuild a table, which must not delete the rows that refer to it.
        with transaction(path, "IMMEDIATE", foreign_keys=False) as connection:
            if (version := self._version(connection)) == 0:
                _initialize(connection)
            elif version < VERSION:
                self._check(connection)
                backup = path.with_name(f"{path.name}.v{version}-{uuid4().hex[:6]}.backup")
                if path == self.path:
                    _duplicate(path, backup)
                try:
                    upgrade(connection)
                except sqlite3.DatabaseError:  # a damaged cell, for which every command would leave one more copy
                    backup.unlink(missing_ok=True)
                    raise

    def _version(self, connection: Connection) -> int:
        """0 for an empty file."""

        def ask(query: str) -> Any:
            return connection.exec_driver_sql(query).scalar()

        if (application := ask("PRAGMA application_id")) != APPLICATION_ID:
            if application or ask("SELECT count(*) FROM sqlite_master"):
                raise self._refusal(_NOT_OURS)
            return 0
        if not ask("SELECT count(*) FROM sqlite_master WHERE name = 'alembic_version'"):
            raise self._refusal(_DAMAGED)
        version = str(ask("SELECT version_num FROM alembic_version"))
        if not version.isdecimal() or int(version) > VERSION:
            raise self._refusal(
                f"has schema version {version}, from a newer release; this one knows up to {VERSION}. Upgrade regress."
            )
        return int(version)

    def _explaining(self) -> AbstractContextManager[None]:
        return explaining(self.path, _FAILURES)

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path} {reason}")


@contextmanager
def explaining(path: Path, failures: Mapping[int, str]) -> Iterator[None]:
    """Turn SQLite's failures into what is said of the file for each of their codes."""
    try:
        yield
    except (DBAPIError, sqlite3.Error) as error:
        cause = getattr(error, "orig", error)
        code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
        if str(cause).startswith(("no such table", "no such column", "Could not decode", "unsupported file")):
            code = sqlite3.SQLITE_CORRUPT
        if code not in failures:
            raise
        raise InputError(f"{path} {failures[code]}") from None
    except UnicodeEncodeError as error:
        raise InputError(f"{error.object!a} is not valid text. Type it again, or set a UTF-8 locale.") from None


def _initialize(connection: Connection) -> None:
    from regress.store.datasets import add_starter_data
    from regress.store.migrations import upgrade

    connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
    upgrade(connection)
    add_starter_data(connection)


def _is_writable(path: Path) -> bool:
    """SQLite writes its journal beside the file."""
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)


def _duplicate(path: Path, copy: Path) -> None:
    try:
        with closing(_connect(path, "ro")) as source, closing(_connect(copy, "rwc")) as target:
            source.backup(target)
    except BaseException:
        copy.unlink(missing_ok=True)  # half a copy must not pass for a backup
        raise


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # and not a forked worker
        shutil.rmtree(folder, ignore_errors=True)


def _connect(path: PurePath, mode: str) -> sqlite3.Connection:
    # The whole name is escaped. `as_uri` makes a host of the server in \\server\share, which SQLite refuses.
    name = quote(os.fsencode(path), safe="")
    return sqlite3.connect(f"file:{name}?mode={mode}", uri=True, timeout=PATIENCE, isolation_level=None)


@contextmanager
def transaction(path: Path, locking: str, mode: str = "rw", foreign_keys: bool = True) -> Iterator[Connection]:
    with _engine(path, mode).begin() as connection:
        connection.exec_driver_sql("PRAGMA cell_size_check = 1")
        connection.exec_driver_sql(f"PRAGMA foreign_keys = {foreign_keys:d}")
        connection.exec_driver_sql(f"BEGIN {locking}")
        yield connection


@lru_cache(maxsize=8)
def _engine(path: Path, mode: str) -> Engine:
    """It keeps compiled statements, and no connection."""

    def connect() -> sqlite3.Connection:
        connection = _connect(path, mode)
        for name, function in _FUNCTIONS.items():
            connection.create_function(name, -1, function, deterministic=True)
        return connection

    return create_engine("sqlite://", creator=connect, poolclass=NullPool, json_deserializer=decode)


def decode(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, TypeError):
        raise damage("a cell is not JSON") from None


def damage(what: str) -> sqlite3.DatabaseError:
    """For a cell that SQLite finds sound, but that cannot have been written so."""
    error = sqlite3.DatabaseError(what)
    error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
    return error
