"""Keeps a second chip, which may run on its own clock, in step with the first."""

import numpy as np

from edge.device.port import FRAME, Frames

HYSTERESIS_PERIODS = 0.1  # or jitter would make chips that are half a sample apart slip to and fro
REACH_PERIODS = 0.5 + HYSTERESIS_PERIODS + 0.03  # the last term allows for a slow clock


class Aligner:
    """Gives each frame of the first chip the second chip's frame nearest in time.

    Counts stay raw. As the clocks drift, a frame of the second chip is used twice or left out:
    a slip. The two halves of a row are never more than 0.63 samples apart.
    """

    def __init__(self, rate_hz: int) -> None:
        self.slips = 0
        self._period_ns = 1e9 / rate_hz
        self._first = self._second = np.empty(0, FRAME)
        self._bias_ns = 0
        self._lead: int | None = None

    def pair(self, first: Frames, second: Frames) -> tuple[Frames, Frames]:
        """Equally many of each. A frame whose partner was missed is dropped."""
        first = np.concatenate([self._first, first])
        second = np.concatenate([self._second, second])
        if not len(first) or not len(second):
            self._first, self._second = first, second
            return first[:0], second[:0]
        times_ns = second["time_ns"]
        # For later frames, a nearer partner may be yet to come.
        n_ready = np.searchsorted(
            first["time_ns"] + self._bias_ns, times_ns[-1] + self._period_ns / 2
        )
        first, self._first = first[:n_ready], first[n_ready:]
        nearest = np.searchsorted(
            (times_ns[:-1] + times_ns[1:]) // 2, first["time_ns"] + self._bias_ns
        )
        self._second = second[nearest[-1] if n_ready else 0 :]
        close = np.abs(times_ns[nearest] - first["time_ns"]) <= REACH_PERIODS * self._period_ns
        first, second = first[close], second[nearest[close]]
        if len(first):
            lead = second["index"] - first["index"]
            before = lead[0] if self._lead is None else self._lead
            self.slips += int(np.abs(np.diff(lead, prepend=before)).sum())
            self._lead = int(lead[-1])
            most_ns = HYSTERESIS_PERIODS * self._period_ns
            apart_ns = second["time_ns"][-1] - first["time_ns"][-1]
            self._bias_ns = int(np.clip(apart_ns, -most_ns, most_ns))
        return first, second
