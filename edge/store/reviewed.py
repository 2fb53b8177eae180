"""The appliance's own recordings with the clinicians' verdicts, as training data."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from edge.errors import EdgeError
from edge.store.database import FILE_NAME, Database
from edge.store.events import EventLog
from edge.store.sessions import Sessions

Span = tuple[float, float]


@dataclass(frozen=True)
class Reviewed:
    """Spans are in seconds of the file. Nobody has vouched for the time outside them."""

    path: Path
    person: str
    profile: str
    seizures: list[Span]  # alarms marked true
    rejected: list[Span]  # alarms marked false
    unreviewed: list[Span]
    simulated: bool


def reviewed_recordings(data_dir: Path) -> Iterator[Reviewed]:
    """Every finished recording of a session in which at least one alarm was marked."""
    if not (data_dir / FILE_NAME).is_file():
        raise EdgeError(f"{data_dir} holds no {FILE_NAME}. Name an appliance's data directory.")
    with closing(Database(data_dir / FILE_NAME)) as database:
        sessions, log = Sessions(database), EventLog(database)
        for session in sessions.all():
            events = log.of_session(session.id)
            marks = {e.data["alarm"]: e.data["is_seizure"] for e in events if e.type == "judgement"}
            ends = {e.data["alarm"]: e.data["offset_s"] for e in events if e.type == "seizure_end"}
            starts = {e.id: e.data["onset_s"] for e in events if e.type == "seizure_start"}
            for recording in sessions.recordings(session.id) if marks else []:
                if not recording.duration_s:
                    continue
                spans: dict[bool | None, list[Span]] = {True: [], False: [], None: []}
                for alarm, onset_s in starts.items():
                    start_s = max(onset_s - recording.start_s, 0)
                    end_s = min(ends.get(alarm, 1e99) - recording.start_s, recording.duration_s)
                    if start_s < end_s:
                        spans[marks.get(alarm)].append((start_s, end_s))
                yield Reviewed(
                    data_dir / recording.path,
                    session.patient.code or session.id,
                    session.profile,
                    spans[True],
                    spans[False],
                    spans[None],
                    simulated=session.source != "board",
                )
