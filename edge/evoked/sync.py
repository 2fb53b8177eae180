"""Onsets from the sync channel. Every pulse is alike, so that its crosstalk is alike too.

Which stimulus a pulse stands for is worked out from the log of what was played.
"""

from collections import Counter

import numpy as np

from edge.evoked.plan import Plan, Played
from edge.evoked.trace import Floats

SMALLEST_UV = 1000
MOST_OF_THE_TIME = 0.35  # pulses are high for less of it, and hum for more
LATENCY_S = 0.28  # the most by which a pulse may miss its due time: under half the slow intervals
OVERDUE_S = 0.6
MISSING, PAUSE = "missing trigger", "pause"


def find_pulses(uv: Floats, rate_hz: float, width_ms: float) -> Floats:
    """Where each pulse passes half its height, in fractions of a sample.

    Either way up, on any offset. Hum and spikes are told from pulses by their length.
    """
    level = np.abs(uv - np.median(uv))
    starts, _ = _spans(level > SMALLEST_UV)
    if not len(starts):
        return np.empty(0)
    half = float(np.median(np.maximum.reduceat(level, starts))) / 2
    if np.mean(level > half) > MOST_OF_THE_TIME:
        return np.empty(0)
    starts, stops = _spans(level > half)
    widths_ms = (stops - starts) * 1000 / rate_hz
    starts = starts[(widths_ms >= 0.6 * width_ms) & (widths_ms <= 2 * width_ms) & (starts > 0)]
    return starts - (level[starts] - half) / (level[starts] - level[starts - 1])


def _spans(flags: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).T


class Matcher:
    """Pairs pulses with stimuli, in order. Times are the amplifier's."""

    def __init__(self, plan: Plan) -> None:
        self.left_out: Counter[tuple[int, str]] = Counter()
        self.n_settled = self.n_missing = self.missing_in_a_row = 0
        self._log, self._protocol = plan.log, plan.protocol
        self._last: tuple[float, Played] | None = None

    def code_at(self, time_s: float) -> int:
        """0 for a pulse that stands for nothing, or for a stimulus that is left out."""
        if (
            index := self._in_train(time_s) if self._is_near(time_s) else self._due(time_s)
        ) is None:
            return 0
        while self.n_settled < index:
            self._miss()
        played = self._log[index]
        self._last, self.n_settled, self.missing_in_a_row = (time_s, played), index + 1, 0
        if played.after_pause and self._protocol.kind != "abr":
            self.left_out[played.code, PAUSE] += 1
            return 0
        return played.code

    def expire(self, now_s: float) -> None:
        log = self._log
        while self.n_settled < len(log) and log[self.n_settled].due_s < now_s - OVERDUE_S:
            self._miss()

    def _is_near(self, time_s: float) -> bool:
        return self._last is not None and time_s - self._last[0] < LATENCY_S

    def _in_train(self, time_s: float) -> int | None:
        """Counted on from the last pulse, so that neither delay nor drift adds up."""
        assert self._last
        stream_s = self._last[1].stream_s + time_s - self._last[0]
        for index in range(self.n_settled, len(self._log)):
            early_s = stream_s - self._log[index].stream_s
            if early_s < self._protocol.interval_ms / 2000:
                return index if -early_s < self._protocol.interval_ms / 2000 else None
        return None

    def _due(self, time_s: float) -> int | None:
        """The first pulse after a silence belongs to the first stimulus that is due."""
        for index in range(self.n_settled, len(self._log)):
            if (late_s := time_s - self._log[index].due_s) < LATENCY_S:
                return index if -late_s < LATENCY_S else None
        return None

    def _miss(self) -> None:
        self.left_out[self._log[self.n_settled].code, MISSING] += 1
        self.n_settled += 1
        self.n_missing += 1
        self.missing_in_a_row += 1
