"""The data directory as a whole: one daemon at a time, room left, and the retention rule."""

import fcntl
import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path

from edge.errors import EdgeError
from edge.store.clock import Clock
from edge.store.database import FILE_NAME, Database
from edge.store.events import EventLog, time_label
from edge.store.sessions import Recording, Sessions

log = logging.getLogger(__name__)


class Storage:
    def __init__(self, data_dir: Path, set_system_clock: bool = False) -> None:
        self.data_dir = data_dir
        self._folder = _claim(data_dir)
        try:
            self.clock = Clock(data_dir, set_system_clock)
            self.database = Database(data_dir / FILE_NAME)
        except BaseException:
            os.close(self._folder)
            raise
        self.events = EventLog(self.database, self.clock.now)
        self.sessions = Sessions(self.database)

    def free_bytes(self) -> int:
        try:
            return shutil.disk_usage(self.data_dir).free
        except OSError:
            return 0

    def delete_expired(self, keep_days: int) -> list[Recording]:
        """Delete the recordings of sessions that stopped longer ago. Their events stay."""
        # A wrong date must never cost a recording, so age counts only between trusted times.
        if not self.clock.ok:
            return []
        now_s, deleted = self.clock.now(), []
        for session in self.sessions.stopped_before(now_s, keep_days * 86400):
            for recording in self.sessions.recordings(session):
                path = self.data_dir / recording.path
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    log.error("A recording cannot be deleted: %s", error.strerror)
                    continue
                with suppress(OSError):
                    path.parent.rmdir()
                self.sessions.mark_deleted(recording.path, time_label(now_s))
                deleted.append(recording)
        return deleted

    def close(self) -> None:
        self.clock.save()
        self.database.close()
        os.close(self._folder)


def _claim(data_dir: Path) -> int:
    try:
        data_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
        # The folder itself is locked, which works on a full or read-only disk too.
        folder = os.open(data_dir, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise EdgeError(
            f"The data directory {data_dir} cannot be used: {error.strerror}. "
            "Choose another with --data-dir."
        ) from None
    try:
        fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(folder)
        raise EdgeError(
            f"Another EEG Edge is using {data_dir}. Stop it, or choose another --data-dir."
        ) from None
    return folder
