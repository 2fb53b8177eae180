"""One patient's monitoring: turns the pipeline's verdicts into events, a trend and a burden."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from edge.daemon.journal import Journal
from edge.detect import Seizure
from edge.detect.profiles import WINDOW_S
from edge.pipeline.burden import Burden
from edge.pipeline.pipeline import Pipeline, Verdict
from edge.store.recorder import Recorder
from edge.store.sessions import Session
from edge.stream import Block

TREND_S = 6 * 3600
BLIND_ALARM_S = 10  # a nurse's hand on the headset should not sound an alarm
SIGHT_BACK_S = 5


class Episode:
    """Joins scattered moments of one kind into few events."""

    QUIET_S = 5
    LONGEST_S = 60

    def __init__(self, report: Callable[[float, float], object]) -> None:
        self._report = report
        self._start_s: float | None = None
        self._end_s = self._total_s = 0.0

    def add(self, start_s: float, end_s: float, total_s: float) -> None:
        if self._start_s is None:
            self._start_s, self._total_s = start_s, 0.0
        self._end_s, self._total_s = end_s, self._total_s + total_s

    def advance(self, now_s: float) -> None:
        if self._start_s is None or now_s <= self._end_s:
            return
        if now_s - self._end_s >= self.QUIET_S or now_s - self._start_s >= self.LONGEST_S:
            self.flush()

    def flush(self) -> None:
        if self._start_s is not None:
            self._report(round(self._start_s, 3), round(self._total_s, 4))
            self._start_s = None


class Watch:
    """`zero_s` is the session's time at which the pipeline began: not 0 after a restart."""

    def __init__(
        self,
        session: Session,
        pipeline: Pipeline,
        recorder: Recorder,
        journal: Journal,
        rate_hz: int,
        zero_s: int,
        earlier_trend: Iterable[float | None],
    ) -> None:
        self.session, self.recorder, self.zero_s = session, recorder, zero_s
        self._pipeline, self._journal, self._rate_hz = pipeline, journal, rate_hz
        self._samples = 0
        self.trend: deque[float | None] = deque(earlier_trend, maxlen=TREND_S)
        self.trend_end_s = zero_s
        self.burden = Burden(session.profile)
        self._blind_s = self._seeing_s = 0
        self._gap = self._episode("gap")
        self._movement = self._episode("movement")

    @property
    def elapsed_s(self) -> float:
        return self.zero_s + self._samples / self._rate_hz

    def record(self, block: Block) -> None:
        self.recorder.write(block)
        if not block.testing and len(lost := block.lost.nonzero()[0]):
            start_s, end_s = (
                self.elapsed_s + int(k) / self._rate_hz for k in (lost[0], lost[-1] + 1)
            )
            self._gap.add(start_s, end_s, len(lost) / self._rate_hz)
        self._samples += len(block)
        if not block.lost[-1]:
            self._gap.advance(self.elapsed_s)

    def follow(self, verdict: Verdict, paused: bool) -> None:
        self.trend.append(verdict.score.probability)
        self.trend_end_s = now_s = self.zero_s + verdict.t + 1
        if verdict.change and verdict.change.offset_s is None:
            self._start_seizure(verdict.change, verdict)
        elif verdict.change:
            self._end_seizure(verdict.change, now_s)
        elif verdict.running:
            self._journal.alarms.active()["seizure"].channels = self._names(verdict.running)
        self._follow_burden(verdict, now_s)
        if paused:
            # Afterwards the window needs time to fill again.
            self._blind_s, self._seeing_s = -WINDOW_S, 0
        else:
            self._follow_blindness(verdict)
        if verdict.quality.moving:
            self._movement.add(now_s - 1, now_s, 1)
        self._movement.advance(now_s)

    def finish(self) -> None:
        """End whatever is running, because the signal ends here."""
        end_s = round(self.elapsed_s, 3)
        if seizure := self._pipeline.finish(end_s - self.zero_s):
            self._end_seizure(seizure, end_s)
        self._gap.flush()
        self._movement.flush()
        for alarm in self._journal.alarms.active().values():
            if alarm.start.session == self.session.id:
                self._journal.end_alarm(alarm)

    def _start_seizure(self, seizure: Seizure, verdict: Verdict) -> None:
        alarm_s = self.zero_s + seizure.alarm_s
        data = {
            "onset_s": self.zero_s + seizure.onset_s,
            "alarm_s": alarm_s,
            "channels": self._names(seizure),
            "probability": round(verdict.score.probability or 0, 3),
        }
        self._journal.emit("seizure_start", data, at_s=alarm_s, strip=self._strip(verdict))

    def _end_seizure(self, seizure: Seizure, now_s: float) -> None:
        onset_s, offset_s = self.zero_s + seizure.onset_s, self.zero_s + (seizure.offset_s or 0)
        self.burden.add(onset_s, offset_s)
        data = {
            "alarm": self._journal.alarms.active()["seizure"].start.id,
            "onset_s": onset_s,
            "offset_s": offset_s,
            "channels": self._names(seizure),
        }
        self._journal.emit("seizure_end", data, at_s=now_s)

    def _follow_burden(self, verdict: Verdict, now_s: int) -> None:
        was_status = self.burden.is_status
        self.burden.advance(
            now_s, self.zero_s + verdict.running.onset_s if verdict.running else None
        )
        if self.burden.is_status and not was_status:
            message = f"Possible status epilepticus: {self.burden.rule.words}. Call the doctor now."
            self._journal.set_alarm("status_epilepticus", message, self._strip(verdict))
        elif was_status and not self.burden.is_status:
            self._journal.set_alarm("status_epilepticus", None)

    def _follow_blindness(self, verdict: Verdict) -> None:
        if verdict.score.probability is not None:
            self._seeing_s += 1
            # Only a stretch of sight clears the count, so that a flickering contact alarms too.
            if self._seeing_s == SIGHT_BACK_S:
                self._blind_s = 0
                self._journal.set_alarm("cannot_tell", None)
        elif verdict.state != "starting":
            self._blind_s, self._seeing_s = self._blind_s + 1, 0
            # A dead detector has an alarm of its own.
            if self._blind_s >= BLIND_ALARM_S and self._pipeline.has_working_detector:
                message = f"Seizures cannot be detected. {verdict.why_blind}"
                self._journal.set_alarm("cannot_tell", message)

    def _strip(self, verdict: Verdict) -> dict[str, Any]:
        return self._pipeline.strip(verdict, self.zero_s)

    def _names(self, seizure: Seizure) -> list[str]:
        return [self._pipeline.montage.names[k] for k in seizure.channels]

    def _episode(self, type_: str) -> Episode:
        return Episode(lambda at_s, s: self._journal.emit(type_, {"duration_s": s}, at_s=at_s))
