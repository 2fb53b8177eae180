"""A recording's events as a table."""

import csv
import io
from collections.abc import Sequence
from datetime import timedelta

from edge.files.recording import Recording
from edge.review.entry import Mark

COLUMNS = ("onset_s", "duration_s", "time", "kind", "text", "channels", "review", "by", "simulated")
VERDICTS = {True: "confirmed", False: "rejected", None: ""}


def events_csv(recording: Recording, events: Sequence[Mark]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    # Every cell is quoted, so that a spreadsheet set to semicolons cannot split one.
    table = csv.writer(text, quoting=csv.QUOTE_ALL)
    table.writerow(COLUMNS)
    for event in events:
        in_range = recording.start and abs(event.at_s) < 1e8
        time = (
            recording.start + timedelta(seconds=event.at_s)
            if recording.start and in_range
            else None
        )
        table.writerow(
            [
                seconds(event.at_s),
                "" if event.duration_s is None else seconds(event.duration_s),
                time.isoformat(" ", "milliseconds") if time else "",
                event.kind,
                inert(event.text),
                inert(" ".join(event.channels)),
                VERDICTS[event.judgement],
                inert(event.by or ""),
                "yes" if recording.simulated else "no",
            ]
        )
    return text.getvalue().encode("utf-8-sig", "replace")


def seconds(value: float) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def inert(text: str) -> str:
    """One line that a spreadsheet shows as text, and does not run as a formula."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return f"'{text}" if text.startswith(tuple("=+-@＝＋－＠")) else text
