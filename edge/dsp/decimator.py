"""A change of sample rate by any ratio of whole numbers."""

import math

import numpy as np
from numpy.typing import NDArray

from edge import _native
from edge.dsp import checks, design

MAX_RATE_HZ = 64_000
MAX_TAPS = 2**20
TAP_BITS = 29  # as in dsp_c/polyphase.h


class Decimator:
    """A causal, linear-phase polyphase filter that keeps its state from block to block.

    It passes 0 to 0.4 of the lower rate and stops everything from 0.5 of it. It starts as if the
    first sample had always been there. Output lags input by `delay_s`. Equal rates pass unchanged.
    """

    def __init__(
        self, from_hz: int, to_hz: int, n_channels: int, *, kernels: str | None = None
    ) -> None:
        from_hz = checks.whole_number("from_hz", from_hz, MAX_RATE_HZ)
        to_hz = checks.whole_number("to_hz", to_hz, MAX_RATE_HZ)
        self.n_channels = checks.whole_number("n_channels", n_channels, checks.MAX_CHANNELS)
        self.kernels = checks.chosen_kernels(kernels)
        common = math.gcd(from_hz, to_hz)
        self._up, self._down = to_hz // common, from_hz // common
        if max(self._up, self._down) * design.ANTI_ALIAS_SPAN > MAX_TAPS:
            raise checks.FilterError(
                f"Going from {from_hz} to {to_hz} Hz needs too long a filter. "
                "Choose rates with a larger common factor."
            )
        taps = design.anti_alias_taps(self._up, self._down)
        self.delay_s = (len(taps) - 1) / 2 / (from_hz * self._up)
        table = phase_table(taps, self._up).tobytes()
        self._filter = _native.polyphase(self.kernels, self.n_channels, table, self._up, self._down)

    @property
    def saturations(self) -> int:
        """How many output samples were clipped to the range of int32."""
        return self._filter.saturations()

    def process(self, counts: NDArray[np.int32]) -> NDArray[np.int32]:
        """After n samples in all, n * to_hz / from_hz have come out, rounded up."""
        counts = checks.contiguous_counts(counts, self.n_channels)
        out = np.empty((-(-len(counts) * self._up // self._down), self.n_channels), np.int32)
        return out[: self._filter.process(counts, out)]


def phase_table(taps: NDArray[np.float64], up: int) -> NDArray[np.int32]:
    """A row per phase, each summing to exactly one, or an offset would come out as a tone."""
    rows = np.pad(taps, (0, -len(taps) % up)).reshape(-1, up).T[:, ::-1]
    running = np.cumsum(rows, axis=1)
    running = np.rint(running / running[:, -1:] * 2**TAP_BITS)
    return np.diff(running, axis=1, prepend=0).astype(np.int32)
