"""SzCORE's event scoring, by its reference library `timescoring`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from edge.corpus.recording import SEIZURE, UNSCORED
from edge.corpus.scoring import Outcome
from edge.errors import EdgeError


def require_timescoring() -> None:
    try:
        import timescoring  # noqa: F401
    except ImportError:
        raise EdgeError(
            "Event scoring needs the package timescoring. Install it: pip install timescoring"
        ) from None


def event_scores(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """Pooled over the recordings, with SzCORE's own tolerances. Unscored time is left out."""
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    events = detected = false = scored_s = 0
    for outcome in outcomes:
        labels = outcome.recording.labels(len(outcome.probability))
        if (labels == UNSCORED).all():
            continue
        alarmed = np.zeros(len(labels), bool)
        for alarm in outcome.alarms:
            alarmed[int(alarm.onset_s) : int(np.ceil(alarm.offset_s))] = True
        scores = EventScoring(
            Annotation(labels == SEIZURE, 1), Annotation(alarmed & (labels != UNSCORED), 1)
        )
        events, detected, false = events + scores.refTrue, detected + scores.tp, false + scores.fp
        scored_s += int((labels != UNSCORED).sum())
    return {
        "events": events,
        "sensitivity": _ratio(detected, events),
        "precision": _ratio(detected, detected + false),
        "f1": _ratio(2 * detected, detected + events + false),
        "false_positives_per_day": _ratio(false * 86_400, scored_s),
    }


def _ratio(part: float, whole: float) -> float | None:
    return round(part / whole, 3) if whole else None
