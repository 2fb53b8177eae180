"""The one job that gives an imported file its detections, heat maps and trends."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from edge.analysis import analyze
from edge.detect import load_detector
from edge.files.feed import Feed
from edge.review.entry import Entry
from edge.store.versioned import cannot_save, write_json
from edge.trends.store import TrendWriter

SENSITIVITY = "standard"


def run(
    entry: dict[str, Any],
    trends_folder: str,
    result_path: str,
    models_dir: str | None,
    progress: Callable[[float], None],
) -> dict[str, Any]:
    """The result is written last, so a job that was cancelled leaves the file not analysed."""
    imported = Entry.from_json(entry)
    path, profile, channels = imported.parts[0].path, imported.profile, imported.channels
    feed = Feed(path, profile, channels)
    detector = load_detector(profile, Path(models_dir) if models_dir else None)
    try:
        Path(trends_folder, "about.json").unlink(missing_ok=True)
        writer = TrendWriter(Path(trends_folder), feed.montage)
        writer.name_model(detector.name, SENSITIVITY)
        found = analyze(path, profile, detector, SENSITIVITY, channels, progress, writer.push)
        writer.finish()
        writer.sync()
    except OSError as error:
        raise cannot_save(error) from None
    annotations = [(a.onset_s, a.duration_s, a.text) for a in feed.file.annotations()]
    write_json(Path(result_path), {"seizures": found["seizures"], "annotations": annotations})
    return {"seizures": len(found["seizures"])}
