"""The alarms, worked out from events alone, so that a restart finds them as they were."""

import time
from dataclasses import dataclass, field
from typing import Any

from edge.errors import NotFoundError
from edge.store.events import Event

STARTS = ("seizure_start", "status_epilepticus_start", "technical_start")
ENDS = ("seizure_end", "status_epilepticus_end", "technical_end")
URGENCY = {"status_epilepticus": 0, "seizure": 1}
MOST_FINISHED_TECHNICAL = 200


@dataclass
class Alarm:
    start: Event
    channels: list[str] = field(default_factory=list)
    end: Event | None = None
    acknowledged: bool = False
    judgement: bool | None = None

    @property
    def cause(self) -> str:
        return str(self.start.data.get("cause", "seizure"))

    @property
    def is_clinical(self) -> bool:
        return self.start.type != "technical_start"

    @property
    def is_listed(self) -> bool:
        """A seizure that nobody saw still needs seeing; a fault that mended itself does not."""
        return self.end is None or (self.is_clinical and not self.acknowledged)


class Alarms:
    def __init__(self) -> None:
        self._alarms: dict[str, Alarm] = {}
        self._listed: dict[str, Alarm] = {}
        self._messages: dict[str, str] = {}
        self._silent_until_s = 0.0
        self._silenced_at_seq = 0

    def apply(self, event: Event) -> None:
        if event.type == "session_start":
            self._listed = {key: alarm for key, alarm in self._listed.items() if not alarm.end}
            self._alarms = dict(self._listed)
        elif event.type in STARTS:
            alarm = Alarm(event, event.data.get("channels", []))
            self._alarms[event.id] = self._listed[event.id] = alarm
        elif known := self._alarms.get(event.data.get("alarm", "")):
            if event.type in ENDS:
                known.end, known.channels = event, event.data.get("channels", [])
                self._messages.pop(known.start.id, None)
                self._forget_old_faults()
            elif event.type == "acknowledge":
                known.acknowledged = True
            elif event.type == "judgement":
                known.judgement = event.data["is_seizure"]
            if not known.is_listed:
                self._listed.pop(known.start.id, None)

    def get(self, alarm_id: str) -> Alarm:
        if alarm_id not in self._alarms:
            raise NotFoundError("There is no such alarm for this patient. Reload the page.")
        return self._alarms[alarm_id]

    def active(self) -> dict[str, Alarm]:
        """By cause: each has at most one running alarm."""
        return {alarm.cause: alarm for alarm in self._listed.values() if not alarm.end}

    def listed(self) -> list[Alarm]:
        return sorted(
            self._listed.values(),
            key=lambda a: (a.acknowledged, URGENCY.get(a.cause, 2), bool(a.end), -a.start.seq),
        )

    def reword(self, alarm: Alarm, message: str) -> None:
        """A lasting fault keeps one alarm, while its explanation may change."""
        self._messages[alarm.start.id] = message

    def silence(self, duration_s: float, seq: int) -> None:
        # People wait in real seconds, whatever the speed of a replay.
        self._silent_until_s, self._silenced_at_seq = time.monotonic() + duration_s, seq

    @property
    def silenced_s(self) -> float:
        return max(0.0, self._silent_until_s - time.monotonic())

    def is_sounding(self, alarm: Alarm) -> bool:
        is_news = alarm.is_clinical and alarm.start.seq > self._silenced_at_seq
        return alarm.is_listed and not alarm.acknowledged and (is_news or not self.silenced_s)

    def describe(self, alarm: Alarm) -> dict[str, Any]:
        start, end = alarm.start, alarm.end
        message = self._messages.get(start.id) or start.data.get("message")
        return {
            "id": start.id,
            "kind": "clinical" if alarm.is_clinical else "technical",
            "cause": alarm.cause,
            "message": message or _seizure_words(alarm.channels),
            "active": end is None,
            "acknowledged": alarm.acknowledged,
            "sounding": self.is_sounding(alarm),
            "time": start.time,
            "onset_s": start.data.get("onset_s", start.at_s),
            "alarm_s": start.data.get("alarm_s", start.at_s),
            "offset_s": end and end.data.get("offset_s", end.at_s),
            "channels": alarm.channels,
            "judgement": alarm.judgement,
        }

    def _forget_old_faults(self) -> None:
        finished = [key for key, a in self._alarms.items() if a.end and not a.is_clinical]
        for key in finished[:-MOST_FINISHED_TECHNICAL]:
            del self._alarms[key]


def _seizure_words(channels: list[str]) -> str:
    where = ", ".join(channels[:3]) + (f" and {len(channels) - 3} more" if channels[3:] else "")
    return f"Possible seizure on {where}." if where else "Possible seizure."
