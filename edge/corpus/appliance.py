"""An appliance's data directory, labelled by the alarms that clinicians marked true or false."""

import math
from collections.abc import Iterator
from pathlib import Path

from edge.corpus.recording import NEWBORN, OLDER, Recording, Span
from edge.detect.profiles import WINDOW_S
from edge.store.database import FILE_NAME
from edge.store.reviewed import reviewed_recordings

REAL, SIMULATED = "appliance", "appliance-simulated"
# A false alarm clears the signal that led up to it too, so that raising it again counts as false.
LEAD_IN_S = 2 * WINDOW_S


def read(folder: Path) -> Iterator[Recording]:
    """Only judged alarms are labelled. The rest may hold missed seizures, so it is unscored."""
    if not (folder / FILE_NAME).is_file():
        return
    for found in reviewed_recordings(folder):
        cleared = [(start_s - LEAD_IN_S, end_s) for start_s, end_s in found.rejected]
        yield Recording(
            found.path,
            SIMULATED if found.simulated else REAL,
            f"{folder.name}/{found.person}",
            NEWBORN if found.profile == "neonate" else OLDER,
            tuple(found.seizures),
            (*_outside([*found.seizures, *cleared]), *found.unreviewed),
        )


def _outside(spans: list[Span]) -> Iterator[Span]:
    reached_s = 0.0
    for start_s, end_s in sorted(spans):
        if start_s > reached_s:
            yield reached_s, start_s
        reached_s = max(reached_s, end_s)
    yield reached_s, math.inf
