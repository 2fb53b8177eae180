"""Patients' monitoring sessions, their recordings and their probability trends."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from edge.errors import EdgeError
from edge.store.database import Database

LONGEST_NAME = 80
TREND_STEPS = 250  # a score is stored as one byte
NO_SCORE = 255


@dataclass(frozen=True)
class Patient:
    """All optional: an emergency must not wait for a form."""

    name: str = ""
    code: str = ""
    gestational_weeks: float | None = None

    def __post_init__(self) -> None:
        for key in ("name", "code"):
            check_text(getattr(self, key), f"The patient's {key}", LONGEST_NAME)
        weeks = self.gestational_weeks
        if weeks is not None and not (type(weeks) in (int, float) and 20 <= weeks <= 50):
            raise EdgeError("The gestational age must be 20 to 50 weeks. Correct or clear it.")


def check_text(text: Any, what: str, longest: int) -> None:
    if not isinstance(text, str) or any("\ud800" <= letter <= "\udfff" for letter in text):
        raise EdgeError(f"{what} is not text. Type it again.")
    if len(text) > longest:
        raise EdgeError(f"{what} has {len(text)} characters. Shorten it to {longest}.")


@dataclass(frozen=True)
class Checkpoint:
    """Ties a session's time to the clocks, to size the gap after a restart."""

    at_s: float
    unix_s: float | None  # None while the wall clock was at fault
    uptime_s: float
    boot_id: str


@dataclass(frozen=True)
class Session:
    id: str
    patient: Patient
    profile: str
    source: str
    started: str
    stopped: str | None = None
    checkpoint: Checkpoint | None = None


@dataclass(frozen=True)
class Recording:
    path: str  # relative to the data directory
    session: str
    start_s: float  # the session's time at the first sample
    duration_s: float | None  # None while it is written, or after a crash


class Sessions:
    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, session: Session) -> None:
        patient = json.dumps(asdict(session.patient))
        row = [session.id, patient, session.profile, session.source, session.started]
        sql = "INSERT INTO sessions (id, patient, profile, source, started) VALUES (?, ?, ?, ?, ?)"
        self._database.write((sql, row))

    def set_patient(self, session: str, patient: Patient) -> None:
        row = [json.dumps(asdict(patient)), session]
        self._database.write(("UPDATE sessions SET patient = ? WHERE id = ?", row))

    def stop(self, session: str, time: str) -> None:
        self._database.write(("UPDATE sessions SET stopped = ? WHERE id = ?", [time, session]))

    def all(self) -> list[Session]:
        return self._select("")

    def unfinished(self) -> list[Session]:
        return self._select("WHERE stopped IS NULL")

    def stopped_before(self, trusted_unix_s: float, age_s: float) -> list[str]:
        """A session ages from the first call that finds it stopped."""
        date = "UPDATE sessions SET aging_from_unix_s = ? WHERE aging_from_unix_s IS NULL"
        self._database.write((f"{date} AND stopped IS NOT NULL", [trusted_unix_s]), retry=False)
        sql = "SELECT id FROM sessions WHERE aging_from_unix_s < ?"
        return [row[0] for row in self._database.read(sql, [trusted_unix_s - age_s])]

    def _select(self, where: str) -> list[Session]:
        columns = "id, patient, profile, source, started, stopped, checkpoint"
        rows = self._database.read(f"SELECT {columns} FROM sessions {where} ORDER BY rowid")
        return [
            Session(id_, Patient(**json.loads(patient)), profile, source, started, stopped, mark)
            for id_, patient, profile, source, started, stopped, text in rows
            for mark in [Checkpoint(**json.loads(text)) if text else None]
        ]

    def save_progress(
        self, session: str, checkpoint: Checkpoint, start_s: int, scores: Sequence[float | None]
    ) -> None:
        packed = bytes(NO_SCORE if p is None else round(p * TREND_STEPS) for p in scores)
        mark = json.dumps(asdict(checkpoint))
        self._database.write(
            ("UPDATE sessions SET checkpoint = ? WHERE id = ?", [mark, session]),
            ("INSERT INTO trend VALUES (?, ?, ?)", [session, start_s, packed]),
            retry=False,
        )

    def trend(self, session: str, from_s: int, to_s: int) -> list[float | None]:
        scores: list[float | None] = [None] * (to_s - from_s)
        sql = "SELECT start_s, scores FROM trend WHERE session = ? AND start_s + length(scores) > ?"
        for start_s, packed in self._database.read(sql, [session, from_s]):
            for t, step in enumerate(packed, start_s):
                if from_s <= t < to_s and step != NO_SCORE:
                    scores[t - from_s] = step / TREND_STEPS
        return scores

    def add_recording(self, path: str, session: str, start_s: float) -> None:
        sql = "INSERT OR REPLACE INTO recordings VALUES (?, ?, ?, NULL, NULL)"
        self._database.write((sql, [path, session, start_s]))

    def close_recording(self, path: str, duration_s: float) -> None:
        sql = "UPDATE recordings SET duration_s = ? WHERE path = ?"
        self._database.write((sql, [duration_s, path]))

    def mark_deleted(self, path: str, time: str) -> None:
        self._database.write(("UPDATE recordings SET deleted = ? WHERE path = ?", [time, path]))

    def recordings(self, session: str) -> list[Recording]:
        return self._recordings("session = ? AND duration_s IS NOT 0", session)

    def unclosed_recordings(self) -> list[Recording]:
        return self._recordings("duration_s IS NULL")

    def _recordings(self, where: str, *parameters: str) -> list[Recording]:
        sql = "SELECT path, session, start_s, duration_s FROM recordings WHERE deleted IS NULL"
        rows = self._database.read(f"{sql} AND {where} ORDER BY start_s", parameters)
        return [Recording(*row) for row in rows]
