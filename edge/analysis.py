"""Runs a file through the pipeline, as the appliance would have seen it live."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from edge.detect import Detector, Seizure, load_detector
from edge.errors import EdgeError
from edge.files import marks
from edge.files.edf import Annotation, EdfFile
from edge.files.feed import Feed
from edge.pipeline.front_end import FrontEnd, Second
from edge.pipeline.montage import Montage
from edge.pipeline.pipeline import Pipeline
from edge.pipeline.quality import RATE_HZ
from edge.stream import FULL_SCALE_COUNTS, REFERENCE_UV, Block, StreamInfo

GAINS = (24, 12, 8, 6, 4, 2, 1)


def analyze(
    path: Path | str,
    profile: str,
    detector: Detector | None = None,
    sensitivity: str = "standard",
    channels: Sequence[str] = (),
    progress: Callable[[float], None] | None = None,
) -> dict[str, Any]:
    """The line that `eeg-edge analyze --json` prints. `progress` gets the share done."""
    feed = Feed(path, profile, channels)
    montage, info, duration_s = feed.montage, _stream_info(feed), feed.file.duration_s
    detector = detector or load_detector(profile)
    pipeline = Pipeline(montage, info, detector, sensitivity)
    probability: list[float | None] = []
    blind: list[dict[str, Any]] = []
    seizures: list[Seizure] = []
    masked_s = np.zeros(len(montage.names), int)
    for block in _blocks(feed, info):
        for verdict in pipeline.process(block)[1]:
            if pipeline.detector_error:
                raise EdgeError(
                    f"The {profile} detector failed on {path}: {pipeline.detector_error}. "
                    "Go back to the shipped model with `eeg-edge model`."
                )
            score, t = verdict.score, verdict.t
            probability.append(None if score.probability is None else round(score.probability, 6))
            masked_s += ~verdict.window[-1].usable
            if score.probability is None:
                if not blind or (blind[-1]["to_s"], blind[-1]["reason"]) != (t, score.reason):
                    blind.append({"from_s": t, "reason": score.reason})
                blind[-1]["to_s"] = t + 1
            if verdict.change and verdict.change.offset_s is not None:
                seizures.append(verdict.change)
            if progress:
                progress((t + 1) / duration_s)
    if last := pipeline.finish(duration_s):
        seizures.append(last)
    return {
        "file": str(path),
        "duration_s": duration_s,
        "profile": profile,
        "model": detector.name,
        "simulated": "SIMULATED" in _own_marks(feed.file),
        "probability": probability,
        "seizures": [_describe(seizure, montage) for seizure in seizures],
        "cannot_tell": blind,
        "not_formed": [n for n, ok in zip(montage.names, montage.formed, strict=True) if not ok],
        "masked_s": dict(zip(montage.names, masked_s.tolist(), strict=True)),
    }


def seconds_of_file(
    path: Path | str, profile: str, channels: Sequence[str] = ()
) -> tuple[Montage, Iterator[Second]]:
    """What the detector is given, second by second. Training is built on this."""
    feed = Feed(path, profile, channels)
    info = _stream_info(feed)
    front_end = FrontEnd(feed.montage, info)
    return feed.montage, (s for block in _blocks(feed, info) for s in front_end.process(block)[1])


def _stream_info(feed: Feed) -> StreamInfo:
    """The highest gain whose range holds the file's."""
    gain = next((g for g in GAINS if feed.limit_uv <= REFERENCE_UV / g), 1)
    # Some files state a range of volts and use a sliver of it; coarse counts would read as flat.
    if not _own_marks(feed.file):
        gain = max(gain, 8)
    return StreamInfo(RATE_HZ, gain, len(feed.montage.inputs))


def _blocks(feed: Feed, info: StreamInfo) -> Iterator[Block]:
    notes = feed.file.annotations() if _own_marks(feed.file) else []
    gaps, tests = ([a for a in notes if a.text == text] for text in (marks.GAP, marks.DEVICE_TEST))
    for t, (uv, attached) in enumerate(feed.seconds(RATE_HZ, causal=True)):
        counts = np.rint(uv / info.uv_per_count).clip(-FULL_SCALE_COUNTS, FULL_SCALE_COUNTS - 1)
        lead_off = np.broadcast_to(~attached, counts.shape)
        lost, testing = (_covered(spans, t, len(uv)) for spans in (gaps, tests))
        yield Block(counts.astype(np.int32), lead_off, lost, testing=bool(testing.any()))


def _covered(spans: list[Annotation], t: int, n_samples: int) -> np.ndarray:
    """Which samples of second `t` the spans cover. Spans that are past are taken off the list."""
    covered = np.zeros(n_samples, bool)
    while spans and spans[0].onset_s + (spans[0].duration_s or 0) <= t:
        del spans[0]
    for span in spans:
        if span.onset_s >= t + 1:
            break
        edges_s = (span.onset_s, span.onset_s + (span.duration_s or 0))
        start, stop = (max(0, round((s - t) * RATE_HZ)) for s in edges_s)
        covered[start:stop] = True
    return covered


def _own_marks(file: EdfFile) -> list[str]:
    """The words after the equipment's name, if the appliance made this file."""
    found = re.search(rf" {marks.EQUIPMENT} (format=(\d+).*)", file.recording_field)
    if found and int(found[2]) > marks.FORMAT_VERSION:
        raise EdgeError(f"{file.path} was recorded by a later release. Upgrade EEG Edge.")
    return found[1].split() if found else []


def _describe(seizure: Seizure, montage: Montage) -> dict[str, Any]:
    return {
        "onset_s": seizure.onset_s,
        "offset_s": seizure.offset_s,
        "alarm_s": seizure.alarm_s,
        "channels": [montage.names[k] for k in seizure.channels],
    }
