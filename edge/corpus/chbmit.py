"""CHB-MIT as PhysioNet lays it out: a folder for each case, with chbNN-summary.txt."""

import re
from collections.abc import Iterator
from pathlib import Path

from edge.corpus.recording import OLDER, Recording, Span

SAME_PERSON = {"chb21": "chb01"}  # recorded again a year and a half later


def read(folder: Path) -> Iterator[Recording]:
    """A file that its summary leaves out has no seizure; the summary of chb24 lists no others."""
    for summary in sorted([*folder.glob("chb*-summary.txt"), *folder.glob("*/chb*-summary.txt")]):
        case = summary.name.removesuffix("-summary.txt")
        person = SAME_PERSON.get(case, case)
        seizures = _seizures(summary.read_text(errors="replace"))
        for path in sorted(summary.parent.glob(f"{case}*.edf")):
            yield Recording(path, "chbmit-full", person, OLDER, seizures.get(path.name, ()))


def _seizures(summary: str) -> dict[str, tuple[Span, ...]]:
    found = {}
    for entry in summary.split("File Name:")[1:]:
        # Paired by order, because some lines carry the wrong seizure number.
        starts, ends = (
            [float(s) for s in re.findall(rf"Seizure(?: +\d+)? +{edge} Time: *(\d+)", entry)]
            for edge in ("Start", "End")
        )
        found[entry.split()[0]] = tuple(zip(starts, ends, strict=True))
    return found
