"""Looks an `ElectrodeSource` up by time, for chips that stop, restart or run on separate clocks."""

import numpy as np
from numpy.typing import NDArray

from edge.sim.source import ElectrodeSource, Scalp

KEPT_SAMPLES = 2  # a second chip may still want the sample before the first chip's


class Feed:
    """The source's time starts with its first conversion, and from then on runs through any gap."""

    def __init__(self, source: ElectrodeSource, n_inputs: int) -> None:
        self.ended = False
        self._source = source
        self._origin_s: float | None = None
        self._start = 0  # the source's sample in the first row that is held
        self._uv = np.zeros((0, n_inputs))
        self._attached = np.zeros((0, n_inputs), np.bool_)

    def at(
        self, times_s: NDArray[np.float64], inputs: slice, rate_hz: int, period_s: float
    ) -> Scalp:
        """The samples nearest to these times; fewer once the source has ended."""
        if self._origin_s is None:
            self._origin_s = float(times_s[0])
        # The small bias keeps times that fall midway from rounding now up and now down.
        wanted = np.floor((times_s - self._origin_s) / period_s + 0.5001).astype(np.int64)
        keep_from = int(wanted[0]) - KEPT_SAMPLES
        self._forget(keep_from)
        while not self.ended and (missing := wanted[-1] + 1 - self._start - len(self._uv)) > 0:
            self._extend(min(int(missing), 10 * rate_hz), rate_hz)
            self._forget(keep_from)
        rows = np.maximum(wanted - self._start, 0)
        rows = rows[rows < len(self._uv)]
        return Scalp(self._uv[rows, inputs], self._attached[rows, inputs])

    def _forget(self, keep_from: int) -> None:
        n_old = min(max(keep_from - self._start, 0), len(self._uv))
        self._uv, self._attached = self._uv[n_old:], self._attached[n_old:]
        self._start += n_old

    def _extend(self, n_samples: int, rate_hz: int) -> None:
        scalp = self._source.read(n_samples, rate_hz)
        self.ended = len(scalp.uv) < n_samples
        n_held, n_inputs = self._uv.shape
        n_wired = min(n_inputs, scalp.uv.shape[1])
        uv = np.zeros((n_held + len(scalp.uv), n_inputs))
        attached = np.zeros(uv.shape, np.bool_)
        uv[:n_held], attached[:n_held] = self._uv, self._attached
        uv[n_held:, :n_wired] = scalp.uv[:, :n_wired]
        attached[n_held:, :n_wired] = scalp.attached[:, :n_wired]
        self._uv, self._attached = uv, attached
