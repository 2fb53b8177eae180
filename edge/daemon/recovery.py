"""Picks up after a restart: mends recordings, ends stale alarms and finds whom to resume."""

import math
from dataclasses import dataclass
from pathlib import Path

from edge.daemon.journal import Journal
from edge.store.clock import Clock
from edge.store.events import Event, time_label
from edge.store.recorder import mend
from edge.store.sessions import Session, Sessions

RECENT_EVENTS = 2000


@dataclass(frozen=True)
class Interrupted:
    session: Session
    events: list[Event]
    signal_end_s: float
    gap_s: float | None  # None where no clock can tell

    @property
    def resume_at_s(self) -> int:
        return math.ceil(self.signal_end_s + (self.gap_s or 0))


def recover(
    data_dir: Path, sessions: Sessions, journal: Journal, clock: Clock
) -> list[Interrupted]:
    """The sessions that nobody stopped, oldest first."""
    for recording in sessions.unclosed_recordings():
        mend(data_dir, sessions, recording.path)
    interrupted = [_examine(session, sessions, journal, clock) for session in sessions.unfinished()]
    recent = journal.events.after(journal.events.last_seq - RECENT_EVENTS, RECENT_EVENTS)
    known = {e.seq: e for events in [recent, *(i.events for i in interrupted)] for e in events}
    for seq in sorted(known):
        journal.alarms.apply(known[seq])
    # A fault that persists raises its alarm again; a seizure is closed where the signal ended.
    ends_s = {item.session.id: item.signal_end_s for item in interrupted}
    for alarm in journal.alarms.listed():
        if not alarm.end:
            journal.end_alarm(alarm, ends_s.get(alarm.start.session or ""))
    return interrupted


def abandon(interrupted: Interrupted, sessions: Sessions, journal: Journal, clock: Clock) -> None:
    session = interrupted.session
    journal.events.append(
        "session_stop",
        {"profile": session.profile},
        session=session.id,
        at_s=interrupted.signal_end_s,
        simulated=session.source != "board",
        private={"by": "restart"},
    )
    sessions.stop(session.id, time_label(clock.now()))


def _examine(session: Session, sessions: Sessions, journal: Journal, clock: Clock) -> Interrupted:
    events, mark = journal.events.of_session(session.id), session.checkpoint
    end_s = max(
        [r.start_s + (r.duration_s or 0) for r in sessions.recordings(session.id)]
        + [event.at_s or 0 for event in events]
        + [mark.at_s if mark else 0]
    )
    if mark and mark.boot_id == clock.system.boot_id():
        since_mark_s = clock.system.uptime_s() - mark.uptime_s
    elif mark and mark.unix_s and clock.ok and clock.now() > mark.unix_s:
        since_mark_s = clock.now() - mark.unix_s
    else:
        return Interrupted(session, events, end_s, None)
    return Interrupted(session, events, end_s, round(max(0, mark.at_s + since_mark_s - end_s), 1))
