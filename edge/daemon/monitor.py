"""The appliance's state: who is monitored, and what each block of signal changes."""

import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from edge.config import Config
from edge.daemon.journal import Journal
from edge.daemon.preferences import Preferences
from edge.daemon.recovery import Interrupted, abandon, recover
from edge.daemon.source import Source
from edge.daemon.traces import Traces
from edge.daemon.watch import TREND_S, Watch
from edge.detect import Detector, load_detector
from edge.errors import ConflictError, EdgeError
from edge.pipeline.montage import SINGLE_CHANNEL
from edge.pipeline.pipeline import Pipeline, Verdict
from edge.store.events import time_label
from edge.store.recorder import Recorder, bytes_per_hour
from edge.store.sessions import Checkpoint, Patient, Session
from edge.store.storage import Storage
from edge.stream import Block

CHECKPOINT_S = 10
SAME_PATIENT_S = 600  # after a longer or unknown gap, someone else may be wearing the headset


@dataclass(frozen=True)
class Step:
    """What one block brought."""

    block: Block
    counts: NDArray[np.int32]  # the montage's inputs at 250 Hz, unfiltered
    verdicts: list[Verdict]
    watch: Watch | None


class Monitor:
    """Hold `lock` for every call but `paused`."""

    def __init__(
        self, config: Config, storage: Storage, source: Source, preferences: Preferences
    ) -> None:
        self.lock = threading.RLock()
        self.config, self.storage, self.source = config, storage, source
        self.preferences = preferences
        if source.sensors:
            preferences.current = replace(preferences.current, profile=SINGLE_CHANNEL)
        self.info = source.acquisition.info
        self.journal = Journal(storage.events, simulated=source.kind != "board")
        self.watch: Watch | None = None
        self.last_watch: Watch | None = None  # its trend and events stay in view after it stops
        self.detector: Detector | None = None
        self.verdict: Verdict | None = None
        self._model_fault: str | None = None
        self.pause_reason: str | None = None
        self._saved_to_s = 0
        self.stepped_s = time.monotonic()
        montage = source.montage(preferences.current.profile, config.monitor.single_channels)
        self.traces = Traces(len(montage.inputs), self.info.uv_per_count)
        self._prepare(preferences.current.profile)

    def begin(self) -> None:
        """Resume the interrupted patient. A simulation or replay otherwise starts by itself."""
        storage, kind = self.storage, self.source.kind
        interrupted = recover(storage.data_dir, storage.sessions, self.journal, storage.clock)
        resumed = interrupted.pop() if interrupted and self._may_resume(interrupted[-1]) else None
        for other in interrupted:
            abandon(other, storage.sessions, self.journal, storage.clock)
        if resumed:
            self._resume(resumed)
        elif kind != "board":
            name = "Simulated patient" if kind == "simulator" else "Replayed recording"
            self.start(Patient(name), self.preferences.current.profile, by=kind)

    def start(self, patient: Patient, profile: str, by: str) -> None:
        if self.watch:
            raise ConflictError("A patient is being monitored. Stop that first.")
        if self.source.acquisition.ended:
            raise ConflictError("The replay has ended. Run the appliance again to play it again.")
        started = time_label(self.storage.clock.now())
        session = Session(uuid.uuid4().hex, patient, profile, self.source.kind, started)
        self._prepare(profile)
        self.storage.sessions.add(session)
        self._open_watch(session, zero_s=0)
        self.journal.emit("session_start", {"profile": profile}, private={"by": by})

    def identify(self, patient: Patient, by: str) -> None:
        """Add or correct the details of the patient who is being monitored."""
        if not (watch := self.watch):
            raise ConflictError("Nobody is being monitored.")
        self.storage.sessions.set_patient(watch.session.id, patient)
        watch.session = replace(watch.session, patient=patient)
        watch.recorder.identify(patient)
        self.journal.emit("patient_details", {}, private={"by": by})

    def stop(self, by: str) -> None:
        if not (watch := self.watch):
            raise ConflictError("Nobody is being monitored.")
        watch.finish()
        self.journal.emit("session_stop", {"profile": watch.session.profile}, private={"by": by})
        self.storage.sessions.stop(watch.session.id, time_label(self.storage.clock.now()))
        self._close_watch(watch)

    def suspend(self) -> None:
        """Close the recording, and leave the patient to be resumed at the next start."""
        if watch := self.watch:
            watch.finish()
            self._close_watch(watch)

    def step(self, block: Block) -> Step:
        watch, self.stepped_s = self.watch, time.monotonic()
        if watch:
            watch.record(block)
        if self.source.sensors:
            block = self.source.sensors.bridged(block)
        counts, verdicts = self.pipeline.process(block)
        self.traces.add(counts)
        for verdict in verdicts:
            self.verdict = verdict
            if watch:
                watch.follow(verdict, paused=self.pause_reason is not None)
        if watch and verdicts:
            watch.recorder.sync()
            if watch.trend_end_s - self._saved_to_s >= CHECKPOINT_S:
                self._save_progress(watch)
        if verdicts:
            self.check_faults()
        return Step(block, counts, verdicts, watch)

    @contextmanager
    def paused(self, reason: str) -> Iterator[None]:
        """While a test holds the chip, everyone is told so, in place of a technical alarm."""
        with self.lock:
            if self.pause_reason:
                raise ConflictError(f"Another test is running. {self.pause_reason}")
            self.pause_reason = reason
            if self.watch:
                self.journal.emit("pause_start", {"reason": reason})
        try:
            yield
        finally:
            with self.lock:
                self.pause_reason = None
                if self.watch:
                    self.journal.emit("pause_end", {})

    def reload_detector(self) -> None:
        """Load the profile's model again; a damaged one leaves the appliance recording."""
        try:
            self.detector = load_detector(self.profile, self.config.models_dir)
            self._model_fault = None
        except EdgeError as error:
            self.detector, self._model_fault = None, str(error)
        self._connect_detector()

    def apply_preferences(self) -> None:
        if not self.watch and self.preferences.current.profile != self.profile:
            self._prepare(self.preferences.current.profile)
        self._connect_detector()

    @property
    def detector_fault(self) -> str | None:
        error = self.pipeline.detector_error
        return self._model_fault or (f"The detector failed: {error!r}." if error else None)

    def disk_hours_left(self) -> float:
        room_bytes = self.storage.free_bytes() - self.config.storage.reserve_mb * 1_000_000
        return max(0, room_bytes) / bytes_per_hour(self.info)

    def check_faults(self) -> None:
        watch, database = self.watch, self.storage.database
        faults: dict[str, str | None] = dict.fromkeys(
            ("detector", "recording", "disk_low", "database")
        )
        faults["amplifier"] = self.source.acquisition.fault
        if watch and (cause := self.detector_fault):
            faults["detector"] = f"Seizures cannot be detected, but recording goes on. {cause}"
        hours = self.disk_hours_left()
        # The margin keeps the warning from coming and going at its limit.
        margin = 1.1 if "disk_low" in self.journal.alarms.active() else 1
        if watch and watch.recorder.fault:
            faults["recording"] = (
                f"The EEG is not being saved: {watch.recorder.fault}. Seizure alarms go on. "
                "Ask the technician to free or replace the storage card."
            )
        elif watch and hours < self.config.storage.warn_hours * margin:
            faults["disk_low"] = (
                f"The disk has room for {hours:.1f} more hours of EEG. "
                "Ask the technician to copy off old recordings."
            )
        if database.fault:
            faults["database"] = (
                f"Events are not being saved ({database.fault}), and a restart would lose them. "
                "Alarms go on. Ask the technician to free or replace the storage card."
            )
        for name, message in faults.items():
            self.journal.set_alarm(name, message)

    def _prepare(self, profile: str) -> None:
        """A fresh pipeline, so that nothing of one patient colours the next."""
        montage = self.source.montage(profile, self.config.monitor.single_channels)
        self.profile = profile
        self.pipeline = Pipeline(montage, self.info, None, self.preferences.current.sensitivity)
        self.pipeline_start = self.traces.end  # in display samples
        self.verdict = None
        self.reload_detector()

    def _connect_detector(self) -> None:
        detector = self.detector if self.watch else None
        self.pipeline.use(detector, self.preferences.current.sensitivity)

    def _may_resume(self, interrupted: Interrupted) -> bool:
        session = interrupted.session
        if session.source == self.source.kind == "simulator":
            return session.profile == self.preferences.current.profile
        fits_board = not self.source.sensors or session.profile == SINGLE_CHANNEL
        return session.source == self.source.kind == "board" and fits_board

    def _resume(self, interrupted: Interrupted) -> None:
        session, gap_s = interrupted.session, interrupted.gap_s
        self._prepare(session.profile)
        watch = self._open_watch(session, interrupted.resume_at_s)
        for event in self.journal.events.of_session(session.id):
            if event.type == "seizure_end":
                watch.burden.add(event.data["onset_s"], event.data["offset_s"])
        self.journal.emit("session_resume", {"profile": session.profile, "gap_s": gap_s})
        if session.source == "board" and (gap_s is None or gap_s > SAME_PATIENT_S):
            gap = "an unknown time" if gap_s is None else f"{gap_s / 60:.0f} minutes"
            message = f"Monitoring resumed after {gap} off. Check that this is the same patient."
            self.journal.set_alarm("resumed", message)

    def _open_watch(self, session: Session, zero_s: int) -> Watch:
        storage = self.storage
        recorder = Recorder(
            storage.data_dir,
            storage.sessions,
            session,
            self.pipeline.montage.inputs,
            self.info,
            zero_s,
            storage.clock.now,
            self.config.storage.reserve_mb * 1_000_000,
        )
        trend = storage.sessions.trend(session.id, max(0, zero_s - TREND_S), zero_s)
        watch = Watch(
            session, self.pipeline, recorder, self.journal, self.info.rate_hz, zero_s, trend
        )
        self.watch = self.last_watch = self.journal.subject = watch
        self._saved_to_s = zero_s
        self._connect_detector()
        self._save_progress(watch)
        return watch

    def _close_watch(self, watch: Watch) -> None:
        watch.recorder.close()
        self._save_progress(watch)
        self.watch = self.journal.subject = None
        self.apply_preferences()

    def _save_progress(self, watch: Watch) -> None:
        clock = self.storage.clock
        unix_s = clock.now() if clock.ok else None
        mark = Checkpoint(
            watch.trend_end_s, unix_s, clock.system.uptime_s(), clock.system.boot_id()
        )
        unsaved = list(islice(reversed(watch.trend), watch.trend_end_s - self._saved_to_s))[::-1]
        self.storage.sessions.save_progress(watch.session.id, mark, self._saved_to_s, unsaved)
        self._saved_to_s = watch.trend_end_s
