"""A BIDS seizure set: sub-*/[ses-*/]eeg/*_eeg.edf, each with its *_events.tsv."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from edge.corpus.recording import Recording, Span

TYPE_COLUMNS = ("eventType", "trial_type")
SEIZURE_TYPE = re.compile(r"sz($|[_-])|seiz", re.IGNORECASE)


def read(folder: Path) -> Iterator[Recording]:
    """A recording without an events file is unlabelled, so all of it is unscored."""
    for path in sorted(folder.glob("sub-*/**/*_eeg.[eb]df")):
        person = f"{folder.name}/{path.relative_to(folder).parts[0]}"
        events = path.with_name(path.stem.removesuffix("_eeg") + "_events.tsv")
        if events.is_file():
            yield Recording(path, folder.name, person, None, _seizures(events))
        else:
            yield Recording(path, folder.name, person, None, unscored=((0, math.inf),))


def _seizures(events: Path) -> tuple[Span, ...]:
    with events.open(encoding="utf-8-sig", newline="") as file:
        table = csv.DictReader(file, delimiter="\t", restval="")
        columns = [name for name in TYPE_COLUMNS if name in (table.fieldnames or ())]
        if not columns:
            raise ValueError(f"{events.name} has no column {' or '.join(TYPE_COLUMNS)}")
        rows = [row for row in table if SEIZURE_TYPE.match(row[columns[0]])]
    return tuple(
        (float(row["onset"]), float(row["onset"]) + float(row["duration"])) for row in rows
    )
