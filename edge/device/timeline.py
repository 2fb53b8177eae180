"""Lays samples and gaps end to end, so that a row's number tells its time."""

from collections import deque

import numpy as np

from edge.device.converter import Samples
from edge.stream import Block, StreamInfo

MAX_FILL_S = 10
RECENT_S = 10


class Timeline:
    def __init__(self, info: StreamInfo, start_s: float) -> None:
        self.rows = 0
        self.lost = 0  # not the rows given up to a test, or before the board first worked
        self.gaps = 0
        self._rate_hz = info.rate_hz
        self._counts = np.zeros((1, info.n_channels), np.int32)
        self._lead_off = np.zeros((1, info.n_channels), np.bool_)
        self._in_gap = self._begun = False
        self._next_s = start_s  # when the next row is due
        self._next_index: int | None = None  # and its conversion, while the chip keeps running
        self._recent: deque[tuple[int, int]] = deque()

    @property
    def recent_loss(self) -> float:
        """The share that was missed in the last seconds, while the chip was running."""
        return sum(lost for _, lost in self._recent) / (RECENT_S * self._rate_hz)

    def interrupt(self) -> None:
        """The chip has stopped. Its next samples will be placed by the clock."""
        self._next_index = None
        self._recent.clear()

    def fill(self, until_s: float, testing: bool = False) -> Block | None:
        """Lost rows for the time before `until_s`, at most `MAX_FILL_S` of them at once."""
        n_rows = min(round((until_s - self._next_s) * self._rate_hz), MAX_FILL_S * self._rate_hz)
        if n_rows <= 0:
            return None
        self._next_s += n_rows / self._rate_hz
        return self._gap(n_rows, testing)

    def gap_before(self, samples: Samples, testing: bool) -> Block | None:
        """Call until it gives None, then `place` the samples."""
        if self._next_index is None:
            return self.fill(float(samples.time_s[0]), testing)
        n_missed = int(samples.index[0]) - self._next_index
        if n_missed < MAX_FILL_S * self._rate_hz:
            return None
        self._next_index += MAX_FILL_S * self._rate_hz
        return self._gap(MAX_FILL_S * self._rate_hz, testing=False)

    def place(self, samples: Samples) -> Block:
        first = int(samples.index[0]) if self._next_index is None else self._next_index
        self._next_index = int(samples.index[-1]) + 1
        self._next_s = float(samples.time_s[-1]) + 1 / self._rate_hz
        counts, lead_off = samples.counts, samples.lead_off
        lost = np.zeros(self._next_index - first, np.bool_)
        if n_lost := len(lost) - len(samples):
            lost[:] = True
            lost[samples.index - first] = False
            held = np.cumsum(~lost)  # 0 is the row before this block
            counts = np.vstack([self._counts, counts])[held]
            lead_off = np.vstack([self._lead_off, lead_off])[held]
            self.lost += n_lost
            self.gaps += int(np.count_nonzero(lost & ~np.append(self._in_gap, lost[:-1])))
            self._recent.append((self.rows + len(lost), n_lost))
        self._counts, self._lead_off = counts[-1:].copy(), lead_off[-1:].copy()
        self._in_gap, self._begun = False, True
        self.rows += len(lost)
        while self._recent and self._recent[0][0] < self.rows - RECENT_S * self._rate_hz:
            self._recent.popleft()
        return Block(counts, lead_off, lost)

    def _gap(self, n_rows: int, testing: bool) -> Block:
        self.rows += n_rows
        if self._begun and not testing:
            self.lost += n_rows
            self.gaps += not self._in_gap
            self._in_gap = True
        counts, lead_off = self._counts.repeat(n_rows, 0), self._lead_off.repeat(n_rows, 0)
        return Block(counts, lead_off, np.ones(n_rows, np.bool_), testing=testing)
