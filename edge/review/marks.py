"""Turns a session's events, which come in starts and ends, into marks that have a length."""

from collections.abc import Sequence
from dataclasses import replace

from edge.review.entry import Mark
from edge.store.events import Event

WORDS = {
    "gap": "Samples lost",
    "movement": "Movement",
    "marker": "Marker",
    "session_resume": "Monitoring resumed",
    "settings": "Settings changed",
    "model_changed": "Model changed",
    "clock_set": "Clock set",
}
UNMARKED = ("session_start", "session_stop", "acknowledge", "silence", "recording_deleted")
SEIZURE_WORDS = "Possible seizure"


def marks_of_events(events: Sequence[Event], end_s: float) -> list[Mark]:
    """What has not ended lasts until `end_s`."""
    marks: dict[str, Mark] = {}
    pause = ""
    for event in events:
        data = event.data
        about = marks.get(pause if event.type == "pause_end" else data.get("alarm", ""))
        if about and event.type == "judgement":
            marks[about.id] = replace(
                about, judgement=data["is_seizure"], by=event.private.get("by")
            )
        elif about and event.type.endswith("_end"):
            offset_s = data.get("offset_s", end_s if event.at_s is None else event.at_s)
            channels = tuple(data.get("channels", ()))
            marks[about.id] = replace(about, duration_s=offset_s - about.at_s, channels=channels)
        elif event.at_s is not None and event.type not in UNMARKED and "alarm" not in data:
            marks[event.id] = _mark(event, event.at_s, end_s)
            pause = event.id if event.type == "pause_start" else pause
    return list(marks.values())


def _mark(event: Event, at_s: float, end_s: float) -> Mark:
    data, by = event.data, event.private.get("by")
    at_s = data["onset_s"] if event.type == "seizure_start" else at_s
    so_far_s = max(0, end_s - at_s)
    match event.type:
        case "seizure_start":
            return Mark(event.id, "seizure", at_s, so_far_s, SEIZURE_WORDS, tuple(data["channels"]))
        case "status_epilepticus_start" | "technical_start":
            kind = event.type.removesuffix("_start")
            return Mark(event.id, kind, at_s, so_far_s, data["message"])
        case "pause_start":
            return Mark(event.id, "gap", at_s, so_far_s, f"Monitoring paused. {data['reason']}")
        case "note" | "marker":
            return Mark(event.id, "note", at_s, None, event.private.get("text", "Marker"), by=by)
    words = WORDS.get(event.type, event.type.replace("_", " ").capitalize())
    if event.type not in WORDS and (label := data.get("text") or data.get("name")):
        words += f": {label}"
    kind = event.type if event.type in ("gap", "movement") else "other"
    return Mark(event.id, kind, at_s, data.get("duration_s"), words, by=by)
