"""Runs a detector over a corpus, through the same pipeline as `analyze`, and reports each set."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from edge.analysis import analyze
from edge.corpus.recording import Recording
from edge.corpus.scoring import Alarm, Outcome, figures, intervals
from edge.corpus.szcore import event_scores
from edge.detect import Detector


def run_detector(
    recording: Recording, detector: Detector, sensitivity: str, channels: Sequence[str] = ()
) -> Outcome:
    result = analyze(recording.path, detector.profile, detector, sensitivity, channels)
    alarms = (Alarm(s["onset_s"], s["alarm_s"], s["offset_s"]) for s in result["seizures"])
    return Outcome(recording, np.array(result["probability"], float), tuple(alarms))


def by_set(outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    sets = defaultdict(list)
    for outcome in outcomes:
        sets[outcome.recording.set].append(outcome)
    if "chbmit" in sets and "siena" in sets:
        sets["chbmit with siena"] = sets["chbmit"] + sets["siena"]
    return dict(sorted(sets.items()))


def report(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    return {
        "files": len(outcomes),
        "people": len({outcome.recording.person for outcome in outcomes}),
        **figures(outcomes),
        "intervals": intervals(outcomes),
        "szcore": event_scores(outcomes),
    }
