"""The search in review. It runs in a process of its own and leaves its results in a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from edge.discharges.reading import read_record
from edge.discharges.stored import SUMMARY_FILE, WAVES_FILE
from edge.discharges.summary import summarise
from edge.files import open_recording
from edge.review.entry import Entry
from edge.store.versioned import write_json


def run(
    entry: dict[str, Any], folder: str, from_s: int, to_s: int, progress: Callable[[float], None]
) -> dict[str, Any]:
    recording = Entry.from_json(entry)
    pieces = [(open_recording(piece.path), piece) for piece in recording.pieces(from_s, to_s)]
    end_s = min(to_s, recording.duration_s)
    record = read_record(pieces, from_s, end_s, lambda share: progress(share / 2))
    summary = summarise(record, from_s, newborn=recording.profile == "neonate")
    # The waves can be many, so they get a file that the daemon sends without reading.
    write_json(Path(folder) / WAVES_FILE, {"waves": summary.pop("waves")})
    write_json(Path(folder) / SUMMARY_FILE, summary)
    return {"pattern": summary["pattern"]}
