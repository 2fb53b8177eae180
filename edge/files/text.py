"""Reads OpenBCI text and CSV. Text has no index, so it is parsed once, into a spool."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.files import marks, timing
from edge.files.columns import Columns, columns_of
from edge.files.labels import is_trigger
from edge.files.naming import restated
from edge.files.recording import (
    MOST_ANNOTATIONS,
    Annotation,
    Channel,
    Recording,
    Samples,
    check_duration,
    places,
)
from edge.files.spool import Spool
from edge.files.stated import QuestionError, Stated
from edge.files.table import Table
from edge.files.text_lines import Lines, readable


class TextFile(Recording):
    def __init__(
        self, path: Path, stated: Stated, scratch: Path | None, progress: Callable[[float], None]
    ) -> None:
        self.path = path
        table = Table(Lines(path, stated.encoding, progress), stated)
        columns = columns_of(table, stated)
        self.format = columns.format
        rate_hz = columns.rate_hz or stated.rate_hz
        if not rate_hz and (columns.time is None or columns.format == "OpenBCI"):
            raise QuestionError("rate_hz", f"{path} does not say how fast it was sampled.")
        listed = [Channel(name, 0, unit) for name, unit in columns.signals.values()]
        kept, channels = restated(path, listed, stated)
        signals = [list(columns.signals)[k] for k in kept]
        timers = [k for k in (columns.time, columns.counter) if k is not None]
        codes = [k for k, c in zip(signals, channels, strict=True) if is_trigger(c.name)]
        self._spool = Spool(len(signals) + len(timers), scratch)
        texts, blanks = self._parse(table, signals, timers, codes, columns.notes)
        rate_hz, losses = self._timing(columns, len(signals), rate_hz)

        # Each run of rows with nothing missing: its first row, and its first sample.
        self._rows = np.array([0, *losses, self._spool.length(0)])
        check_duration(path, (self._spool.length(0) + sum(losses.values())) / rate_hz)
        self._starts = self._rows[:-1] + np.cumsum([0, *losses.values()])
        self.duration_s = (self._spool.length(0) + sum(losses.values())) / rate_hz
        self.channels = tuple(
            replace(channel, rate_hz=rate_hz, limit=peak or 1.0)
            for channel, peak in zip(channels, self._spool.peaks, strict=False)
        )
        gaps = [(self._sample(row) - count, count) for row, count in losses.items()]
        gaps += [(self._sample(a), self._sample(b - 1) + 1 - self._sample(a)) for a, b in blanks]
        self._notes = [Annotation(at / rate_hz, n / rate_hz, marks.GAP) for at, n in gaps]
        self._notes += [Annotation(self._sample(row) / rate_hz, None, text) for row, text in texts]
        notices = columns.notices + table.notices
        if gaps:
            n_missing = sum(count for _, count in gaps)
            notices.append(
                f"Missing samples: {n_missing} in {len(gaps)} gaps, marked as no signal."
            )
        self.notices += tuple(notices)

    def annotations(self) -> list[Annotation]:
        return sorted(self._notes, key=lambda note: note.onset_s)

    def _samples(self, wanted: Sequence[tuple[int, int, int]]) -> list[Samples]:
        out = []
        for k, first, stop in wanted:
            rows = places(first, stop, self._starts, self._rows)
            values = self._spool.read(k, rows[0], rows[-1] + 1) if len(rows) else np.empty(0)
            out.append(values[rows - rows[:1]])
        return out

    def _sample(self, row: int) -> int:
        run = np.searchsorted(self._rows, row, side="right") - 1
        return int(self._starts[run] + row - self._rows[run])

    def _parse(
        self,
        table: Table,
        signals: list[int],
        timers: list[int],
        codes: list[int],
        notes: list[int],
    ) -> tuple[list[tuple[int, str]], list[tuple[int, int]]]:
        """Fills the spool. Returns the rows with a text, and the runs of rows with empty cells."""
        texts: list[tuple[int, str]] = []
        blanks: list[tuple[int, int]] = []
        last, last_text = None, (-2, "")
        is_code = np.isin(signals + timers, codes)
        for rows in table.blocks(signals + timers + notes, codes + notes):
            first, values = self._spool.length(0), rows.values[:, : len(is_code)]
            if not len(values):
                continue
            values[np.isnan(values) & is_code] = 0
            if self.format == "CSV" and np.isnan(values[:, len(signals) :]).any():
                row = first + np.isnan(values[:, len(signals) :]).any(axis=1).argmax()
                raise EdgeError(
                    f"{self.path}: sample {row + 1} has no time or number. Fill it in, or delete "
                    "that column."
                )
            is_blank = np.isnan(values[:, : len(signals)]).any(axis=1)
            edges = first + np.flatnonzero(np.diff(is_blank, prepend=False, append=False))
            blanks += [(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
            for row, line, text in rows.texts:
                # A label that is repeated on every row counts once.
                if last_text != (first + row - 1, text):
                    texts.append((first + row, readable(self.path, text, line)))
                last_text = (first + row, text)
            if len(texts) + len(blanks) > MOST_ANNOTATIONS:
                raise EdgeError(
                    f"{self.path} has over {MOST_ANNOTATIONS} notes or runs of empty cells. "
                    "Delete the column that holds them."
                )
            values = _held(values, last)
            last = values[-1]
            self._spool.append(list(values.T))
        if not self._spool.length(0):
            raise EdgeError(f"{self.path} holds no whole row of samples. Copy the file again.")
        return texts, blanks

    def _timing(
        self, columns: Columns, n_signals: int, rate_hz: float | None
    ) -> tuple[float, timing.Losses]:
        time = None if columns.time is None else n_signals
        if time is not None:
            stamp = self._spool.read(time, 0, 1)[0]
            unix_s = [stamp * unit for unit in timing.SECONDS_PER_UNIT if 1e9 < stamp * unit < 4e9]
            self.start = datetime.fromtimestamp(unix_s[0]) if unix_s else None
        if time is not None and columns.format != "OpenBCI":
            found_hz, losses = timing.from_stamps(
                self.path, self._spool, time, columns.time_unit_s, rate_hz
            )
            if not rate_hz:
                self.notices += (f"The rate, {found_hz:g} Hz, was taken from the time column.",)
            return found_hz, losses
        assert rate_hz
        if columns.counter is None:
            return rate_hz, {}
        counter = n_signals + (time is not None)
        return rate_hz, timing.from_counter(self._spool, counter, time, rate_hz)


def _held(values: Samples, last: Samples | None) -> Samples:
    """An empty cell takes the value above it; at the very start, the first below it."""
    blank = np.isnan(values)
    if not blank.any():
        return values
    if last is None:
        last = np.nan_to_num(values[blank.argmin(axis=0), np.arange(values.shape[1])])
    rows = np.maximum.accumulate(np.where(blank, 0, np.arange(1, len(values) + 1)[:, None]))
    return np.take_along_axis(np.vstack([last, values]), rows, axis=0)
