"""Feeds the emulated chip's electrodes from a recording."""

from collections.abc import Iterator

import numpy as np

from edge.files.feed import Feed, Inputs, covered
from edge.files.recording import Span
from edge.sim.source import Scalp


class Replay:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._rate_hz = 0
        self._position_s = 0.0
        self._seconds: Iterator[Inputs] = iter(())
        self._gaps: list[Span] = []
        n_inputs = len(feed.montage.inputs)
        self._held = Scalp(np.empty((0, n_inputs)), np.empty((0, n_inputs), bool))

    def read(self, n_samples: int, rate_hz: int) -> Scalp:
        if rate_hz != self._rate_hz:
            # Rare, so simply read the file again up to here.
            self._rate_hz, self._seconds = rate_hz, self._feed.seconds(rate_hz, causal=False)
            self._gaps = self._feed.gaps(rate_hz)
            self._take(len(self._held.uv))
            to_skip = round(self._position_s * rate_hz)
            while to_skip and (skipped := len(self._take(min(to_skip, rate_hz)).uv)):
                to_skip -= skipped
        first = round(self._position_s * rate_hz)
        self._position_s += n_samples / rate_hz
        scalp = self._take(n_samples)
        # Where the file has no signal the electrodes read as detached, so nothing is scored.
        in_gap = covered(self._gaps, first, len(scalp.uv), rate_hz)
        return Scalp(scalp.uv, scalp.attached & ~in_gap[:, None])

    def _take(self, n_samples: int) -> Scalp:
        uv, attached = [self._held.uv], [self._held.attached]
        while sum(map(len, uv)) < n_samples and (second := next(self._seconds, None)):
            uv.append(second[0])
            attached.append(np.broadcast_to(second[1], second[0].shape))
        all_uv, all_attached = np.concatenate(uv), np.concatenate(attached)
        self._held = Scalp(all_uv[n_samples:], all_attached[n_samples:])
        return Scalp(all_uv[:n_samples], all_attached[:n_samples])
