"""The database file: creating it, refusing what is not one, and transactions."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote
from uuid import uuid4

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from regress.core.errors import InputError

VERSION = 1  # of the schema: the revision of the newest migration
APPLICATION_ID = int.from_bytes(b"RGRS")  # SQLite keeps it in the file's header
PATIENCE = 120.0  # seconds to wait for another process's transaction

_HEADER = 100  # bytes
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

    @property
    def exists(self) -> bool:
        """An empty file, such as a program makes to reserve a name, is not yet a database."""
        return self.path.exists() and (not self.path.is_file() or self.path.stat().st_size > 0)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A consistent view. A database that did not exist is created only if the block succeeds."""
        with self._explaining():
            if self.exists:
                self._prepare()
                with _transaction(self.path, "DEFERRED") as connection:
                    yield connection
            else:
                with _transaction(self.path, "DEFERRED", mode="memory") as connection:
                    _initialize(connection)
                    yield connection
                self._prepare()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, which has the file to itself: all of the block's changes are kept, or none."""
        with self._explaining():
            self._prepare()
            try:
                with _transaction(self.path, "IMMEDIATE") as connection:
                    yield connection
            except DBAPIError:
                # On a full disk SQLite leaves the file half written, for its next reader to roll back. A copy that
                # was made meanwhile would be damaged.
                with suppress(sqlite3.Error), closing(_connect(self.path, "rw")) as reader:
                    reader.execute("PRAGMA busy_timeout = 0")
                    reader.execute("PRAGMA schema_version")
                raise

    def _prepare(self) -> None:
        """Refuse the file, or bring it to this release's schema. Another process may be doing the same."""
        if self.exists and 0 < self.path.stat().st_size < _HEADER:  # SQLite would take one byte for an empty file
            raise self._refusal(_NOT_OURS)
        with _transaction(self.path, "DEFERRED", mode="rwc") as connection:
            if self._version(connection) == VERSION:
                return
        from regress.store.migrations import upgrade

        # A migration may rebuild a table, which must not delete the rows that refer to it.
        with _transaction(self.path, "IMMEDIATE", foreign_keys=False) as connection:
            if (version := self._version(connection)) == 0:
                _initialize(connection)
            elif version < VERSION:
                self._back_up(version)
                upgrade(connection)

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
        if not self._is_sound:
            if ask("PRAGMA quick_check(1)") != "ok":
                raise self._refusal(_DAMAGED)
            self._is_sound = True
        return int(version)

    def _back_up(self, version: int) -> None:
        backup = self.path.with_name(f"{self.path.name}.v{version}-{uuid4().hex[:6]}.backup")
        try:
            with closing(_connect(self.path, "ro")) as source, closing(_connect(backup, "rwc")) as target:
                source.backup(target)
        except BaseException:
            backup.unlink(missing_ok=True)  # half a copy must not pass for a backup
            raise

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (DBAPIError, sqlite3.Error) as error:
            cause = getattr(error, "orig", error)
            code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
            if str(cause).startswith(("no such table", "no such column", "Could not decode", "unsupported file")):
                code = sqlite3.SQLITE_CORRUPT
            if code not in _FAILURES:
                raise
            raise self._refusal(_FAILURES[code]) from None
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object!a} is not valid text. Type it again, or set a UTF-8 locale.") from None

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path} {reason}")


def _initialize(connection: Connection) -> None:
    from regress.store.datasets import add_starter_data
    from regress.store.migrations import upgrade

    connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
    upgrade(connection)
    add_starter_data(connection)


def _connect(path: PurePath, mode: str) -> sqlite3.Connection:
    # The whole name is escaped. `as_uri` makes a host of the server in \\server\share, which SQLite refuses.
    name = quote(os.fsencode(path), safe="")
    return sqlite3.connect(f"file:{name}?mode={mode}", uri=True, timeout=PATIENCE, isolation_level=None)


@contextmanager
def _transaction(path: Path, locking: str, mode: str = "rw", foreign_keys: bool = True) -> Iterator[Connection]:
    engine = create_engine(
        "sqlite://", creator=lambda: _connect(path, mode), poolclass=NullPool, json_deserializer=_decode
    )
    with engine.begin() as connection:
        connection.exec_driver_sql(f"PRAGMA foreign_keys = {foreign_keys:d}")
        connection.exec_driver_sql(f"BEGIN {locking}")
        yield connection


def _decode(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        error = sqlite3.DatabaseError("a cell is not JSON")
        error.sqlite_errorcode = sqlite3.SQLITE_CORRUPT
        raise error from None
