"""Every recording on the appliance: its own sessions and imported files."""

import shutil
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from edge.errors import ConflictError, EdgeError, NotFoundError
from edge.files.edf import Layout
from edge.pipeline.montage import SINGLE_CHANNEL
from edge.review import imports
from edge.review.entry import Entry, Mark, Part
from edge.review.marks import SEIZURE_WORDS, marks_of_events
from edge.store.events import Event
from edge.store.sessions import Recording, Session, check_text
from edge.store.storage import Storage
from edge.store.versioned import cannot_save, read_json, write_json
from edge.trends import store

ANALYSIS_FILE = "analysis.json"
ANNOTATIONS_FILE = "annotations.json"
NOTES_FILE = "notes.json"
NIRS_FOLDER = "recordings/nirs"
LONGEST_NOTE = 500
MOST_NOTES = 2000

_changing = threading.Lock()


class Library:
    """Thread-safe, and it keeps nothing in memory, so any feature may make its own."""

    def __init__(self, storage: Storage) -> None:
        self.data_dir, self._sessions, self._log = (
            storage.data_dir,
            storage.sessions,
            storage.events,
        )

    def all(self) -> list[Entry]:
        """The running session first, then the newest."""
        dated = [(s.started, self._entry(s)) for s in self._sessions.all()]
        dated += imports.all_imports(self.data_dir)
        dated.sort(key=lambda item: (item[1].running, item[0]), reverse=True)
        return [entry for _, entry in dated]

    def get(self, id_: str) -> Entry:
        if entry := imports.find_import(self.data_dir, id_):
            return entry
        for session in self._sessions.all():
            if session.id == id_:
                return self._entry(session)
        raise NotFoundError("There is no such recording. Choose one from the list under Review.")

    def folder(self, id_: str, name: str = "") -> Path:
        """For results that can be made again. They go when the recording goes. Not yet created."""
        return self._home(id_) / "derived" / name

    def trends(self, id_: str) -> store.Trends:
        return store.Trends(self.folder(id_, store.FOLDER))

    def nirs_folder(self, id_: str) -> Path:
        """The fNIRS that was recorded with it, or attached to it. Not yet created."""
        return self.data_dir / NIRS_FOLDER / id_

    def drop_derived(self, id_: str) -> None:
        """All that goes when the EEG goes."""
        shutil.rmtree(self.nirs_folder(id_), ignore_errors=True)
        shutil.rmtree(self.folder(id_), ignore_errors=True)

    def delete_import(self, entry: Entry) -> None:
        if not entry.is_import:
            raise ConflictError("Only an imported file can be removed. Sessions go by retention.")
        self.drop_derived(entry.id)
        try:
            shutil.rmtree(self._home(entry.id))
        except OSError as error:
            raise cannot_save(error) from None

    def analysis(self, entry: Entry) -> dict[str, Any] | None:
        """What the analysis of an import found; None until it has run."""
        return read_json(self.folder(entry.id, ANALYSIS_FILE))

    def events(self, entry: Entry) -> list[Event]:
        """A session's own event log. An import has none."""
        return self._log.of_session(entry.id)

    def marks(self, entry: Entry) -> list[Mark]:
        """Detections with their verdicts, alarms, notes and a file's annotations, by time."""
        own = self._own(entry)
        marks = [Mark(kind="note", removable=True, **note) for note in own["notes"]]
        marks += marks_of_events(self.events(entry), entry.duration_s)
        analysis = self.analysis(entry) or {}
        for found in analysis.get("seizures", []):
            onset_s, offset_s = found["onset_s"], found["offset_s"]
            id_, channels = f"seizure-{onset_s:.0f}-{offset_s:.0f}", tuple(found["channels"])
            mark = Mark(id_, "seizure", onset_s, offset_s - onset_s, SEIZURE_WORDS, channels)
            marks.append(replace(mark, **own["judgements"].get(id_, {})))
        in_file = read_json(self.folder(entry.id, ANNOTATIONS_FILE)) or {"annotations": []}
        for k, (onset_s, duration_s, text) in enumerate(in_file["annotations"]):
            marks.append(Mark(f"annotation-{k}", "annotation", onset_s, duration_s, text))
        return sorted(marks, key=lambda mark: mark.at_s)

    def add_note(self, entry: Entry, at_s: float, duration_s: float, text: str, by: str) -> str:
        check_text(text, "The note", LONGEST_NOTE)
        if not text.strip():
            raise EdgeError("The note is empty. Type its text.")
        note = {"id": uuid.uuid4().hex, "at_s": at_s, "duration_s": duration_s or None}
        with self._change(entry) as own:
            if len(own["notes"]) >= MOST_NOTES:
                raise ConflictError(f"This recording has {MOST_NOTES} notes. Remove some first.")
            own["notes"].append(note | {"text": text.strip(), "by": by})
        return str(note["id"])

    def remove_note(self, entry: Entry, note_id: str) -> None:
        with self._change(entry) as own:
            kept = [note for note in own["notes"] if note["id"] != note_id]
            if len(kept) == len(own["notes"]):
                raise NotFoundError("There is no such note from review. Reload the page.")
            own["notes"] = kept

    def judge_import(self, entry: Entry, mark_id: str, is_seizure: bool, by: str) -> None:
        """Kept out of the event log, which would tell the ward of a patient who is not here."""
        with self._change(entry) as own:
            own["judgements"][mark_id] = {"judgement": is_seizure, "by": by}

    def _home(self, id_: str) -> Path:
        return self.data_dir / imports.FOLDER / id_

    def _own(self, entry: Entry) -> dict[str, Any]:
        return read_json(self._home(entry.id) / NOTES_FILE) or {"notes": [], "judgements": {}}

    @contextmanager
    def _change(self, entry: Entry) -> Iterator[dict[str, Any]]:
        with _changing:
            yield (own := self._own(entry))
            write_json(self._home(entry.id) / NOTES_FILE, own)

    def _entry(self, session: Session) -> Entry:
        parts = [self._part(recording) for recording in self._sessions.recordings(session.id)]
        ends_s = [part.end_s for part in parts if part.duration_s]
        return Entry(
            session.id,
            session.patient,
            session.profile,
            session.source,
            session.source != "board",
            session.started,
            max([*ends_s, session.checkpoint.at_s if session.checkpoint else 0]),
            tuple(part for part in parts if part.duration_s),
            running=session.stopped is None,
            channels=self._single_channels(session),
        )

    def _single_channels(self, session: Session) -> tuple[str, ...]:
        if session.profile == SINGLE_CHANNEL:
            with suppress(EdgeError):
                return tuple(self.trends(session.id).about["derivations"])
        return ()

    def _part(self, recording: Recording) -> Part:
        path, duration_s = self.data_dir / recording.path, recording.duration_s
        if not path.is_file():
            duration_s = 0
        elif duration_s is None:
            try:
                duration_s = max(0, Layout.read(path).stated_records)  # of one second each
            except EdgeError:
                duration_s = 0  # the recorder is only now writing the header
        return Part(path, recording.start_s, duration_s)
