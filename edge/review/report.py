"""Chooses what goes on the printed report, so that it never passes two pages."""

from datetime import datetime, timedelta
from typing import Any

from edge import __version__
from edge.errors import ConflictError
from edge.review import overview
from edge.review.entry import Entry, Mark
from edge.review.library import Library

COLUMNS = 600
MOST_SEIZURES = 8
MOST_STRIPS = 4
MOST_NOTES = 3
STRIP_S = 10
PROFILE_WORDS = {
    "neonate": "Newborn",
    "child-adult": "Child or adult",
    "single-channel": "One or two channels",
}


def report(library: Library, entry: Entry, from_s: int | None, to_s: int | None) -> dict[str, Any]:
    """The values that review_report.html is filled with."""
    if not overview.is_analysed(library, entry):
        raise ConflictError("This file has not been analysed. Open it under Review first.")
    if not entry.parts:
        raise ConflictError("No EEG is stored for this recording, so there is nothing to report.")
    trends = overview.trends(library, entry, from_s, to_s, COLUMNS)
    from_s, to_s = trends["from_s"], trends["to_s"]
    marks = [mark for mark in library.marks(entry) if mark.end_s >= from_s and mark.at_s < to_s]
    detections = [mark for mark in marks if mark.kind == "seizure"]
    seizures = [mark for mark in detections if mark.judgement is not False]
    ranked = sorted(seizures, key=lambda mark: (not mark.judgement, -(mark.duration_s or 0)))
    notes = [mark for mark in marks if mark.kind == "note"]
    start = datetime.fromisoformat(entry.started) if entry.started else None
    clock = start if overview.clock_known(library, entry) else None
    return {
        "entry": entry,
        "patient": entry.patient,
        "simulated": entry.simulated,
        "version": __version__,
        "profile": PROFILE_WORDS[entry.profile],
        "trends": trends,
        "span_s": to_s - from_s,
        "is_whole": from_s == 0 and to_s >= entry.duration_s,
        "seizures": seizures,
        "n_confirmed": sum(mark.judgement is True for mark in seizures),
        "n_rejected": len(detections) - len(seizures),
        "listed": sorted(ranked[:MOST_SEIZURES], key=lambda mark: mark.at_s),
        "strips": _strips(ranked[:MOST_STRIPS], trends),
        "strip_s": STRIP_S,
        "notes": notes[-MOST_NOTES:],
        "n_notes": len(notes),
        "clock": lambda at_s: clock and (clock + timedelta(seconds=at_s)).isoformat(),
        "length": length,
        "stopwatch": stopwatch,
    }


def length(seconds: float) -> str:
    minutes, s = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {s} s" if minutes else f"{s} s"


def stopwatch(seconds: float) -> str:
    minutes, s = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{s:02}" if minutes >= 60 else f"{minutes}:{s:02}"


def _strips(seizures: list[Mark], trends: dict[str, Any]) -> list[tuple[int, Mark | None]]:
    """The middle of each seizure; with none, the background where the signal was best."""
    step_s, first_s = trends["step_s"], trends["from_s"]
    if not seizures:
        quality = [share or 0 for share in trends["quality"]]
        best = max(range(len(quality)), key=lambda k: (quality[k], -abs(k - len(quality) / 2)))
        return [(max(0, first_s + best * step_s - STRIP_S // 2), None)]
    ordered = sorted(seizures, key=lambda mark: mark.at_s)
    return [(max(0, round((m.at_s + m.end_s - STRIP_S) / 2)), m) for m in ordered]
