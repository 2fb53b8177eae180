"""The SQLite file, and what happens to writes while the disk refuses them."""

import logging
import sqlite3
import threading
import uuid
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edge.errors import EdgeError

log = logging.getLogger(__name__)

FILE_NAME = "eeg-edge.sqlite"
MOST_WAITING_WRITES = 20_000

# Entry k takes format version k to k + 1. A released entry never changes: add the next one.
MIGRATIONS = [
    """
    CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE sessions (
        id TEXT PRIMARY KEY, patient TEXT NOT NULL, profile TEXT NOT NULL, source TEXT NOT NULL,
        started TEXT NOT NULL, stopped TEXT, checkpoint TEXT, aging_from_unix_s REAL);
    CREATE TABLE recordings (
        path TEXT PRIMARY KEY, session TEXT NOT NULL, start_s REAL NOT NULL, duration_s REAL,
        deleted TEXT);
    CREATE TABLE trend (session TEXT NOT NULL, start_s INTEGER NOT NULL, scores BLOB NOT NULL);
    CREATE INDEX trend_by_session ON trend (session, start_s);
    CREATE TABLE events (
        id TEXT PRIMARY KEY, seq INTEGER NOT NULL, type TEXT NOT NULL, time TEXT NOT NULL,
        session TEXT, at_s REAL, simulated INTEGER NOT NULL, data TEXT NOT NULL,
        private TEXT NOT NULL, strip BLOB);
    CREATE INDEX events_by_seq ON events (seq);
    CREATE INDEX events_by_session ON events (session, seq);
    """,
]

Statement = tuple[str, Sequence[Any]]


class Database:
    """Thread-safe. A write never raises: it waits in memory, and `fault` says why."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.fault: str | None = None
        self.set_aside: Path | None = None  # where a damaged file was moved
        self._lock = threading.RLock()
        self._waiting: deque[Statement] = deque(maxlen=MOST_WAITING_WRITES)
        self._connection = self._open()

    def read(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        with self._lock:
            try:
                return self._connection.execute(sql, parameters).fetchall()
            except sqlite3.DatabaseError as error:
                if isinstance(error, sqlite3.ProgrammingError):
                    raise
                self._failed(error)
                return []

    def write(self, *statements: Statement, retry: bool = True) -> bool:
        """Commit whatever waits, then these. Without `retry` they are dropped on failure."""
        with self._lock:
            if self.fault:
                # SQLite opens a file on a read-only disk as read-only, and never looks again.
                self._connection.close()
                self._connection = self._open()
            try:
                with self._connection:
                    for sql, parameters in [*self._waiting, *statements]:
                        self._connection.execute(sql, parameters)
            except sqlite3.DatabaseError as error:
                if isinstance(error, sqlite3.ProgrammingError | sqlite3.IntegrityError):
                    raise
                self._failed(error)
                if retry:
                    self._waiting.extend(statements)
                return False
            self._waiting.clear()
            if statements:
                self.fault = None
            return True

    def get(self, key: str) -> str | None:
        rows = self.read("SELECT value FROM meta WHERE key = ?", [key])
        return rows[0][0] if rows else None

    def put(self, key: str, value: str, *, retry: bool = True) -> None:
        self.write(("INSERT OR REPLACE INTO meta VALUES (?, ?)", [key, value]), retry=retry)

    def close(self) -> None:
        with self._lock:
            if self._waiting:
                self.write()
            self._connection.close()

    def _failed(self, error: Exception) -> None:
        if not self.fault:
            log.error("The database cannot be used: %s", error)
        self.fault = str(error)

    def _open(self) -> sqlite3.Connection:
        try:
            try:
                return _connect(self.path)
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode not in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                    raise
                aside = self.path.with_name(f"{self.path.name}.damaged-{uuid.uuid4().hex[:8]}")
                self.set_aside = self.path.rename(aside)
                log.error("The database is damaged (%s); it is kept as %s", error, aside.name)
                return _connect(self.path)
        except (sqlite3.DatabaseError, OSError) as error:
            self._failed(error)
            # An empty stand-in that refuses writes, so that they wait for the real file.
            stand_in = _connect(":memory:")
            stand_in.execute("PRAGMA query_only = ON")
            return stand_in


def _connect(path: Path | str) -> sqlite3.Connection:
    connection = sqlite3.connect(path, check_same_thread=False, timeout=1.0)
    try:
        # Unlike WAL, a rollback journal still opens on a full or read-only disk.
        connection.execute("PRAGMA journal_mode = TRUNCATE")
        connection.execute("PRAGMA synchronous = FULL")
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        if version > len(MIGRATIONS):
            raise EdgeError(
                f"{path} has format version {version}, and this release reads up to "
                f"{len(MIGRATIONS)}. Upgrade EEG Edge, or choose another data directory."
            )
        for reached, script in enumerate(MIGRATIONS[version:], start=version + 1):
            connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {reached}; COMMIT;")
    except BaseException:
        connection.close()
        raise
    return connection
