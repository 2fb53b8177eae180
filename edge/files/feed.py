"""A file's signals as the chip's inputs would see them."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.errors import EdgeError
from edge.files.edf import EdfFile
from edge.files.resample import Resampler
from edge.files.wiring import wire

Inputs = tuple[NDArray[np.float64], NDArray[np.bool_]]  # µV (n, n_inputs); attached (n_inputs,)


class Feed:
    def __init__(self, path: Path | str, profile: str, channels: Sequence[str] = ()) -> None:
        self.file = EdfFile(path)
        try:
            wiring = wire(self.file.channels, profile, channels)
        except EdgeError as error:
            raise EdgeError(f"{path}: {error}") from None
        self.montage = wiring.montage
        self._used = [int(index) for index in np.flatnonzero(wiring.weights.any(axis=1))]
        used = [self.file.channels[index] for index in self._used]
        scale = np.array([channel.uv_per_unit for channel in used])
        self.limit_uv = float(max(scale * [channel.limit for channel in used]))
        self._weights = wiring.weights[self._used] * scale[:, None]
        self._rates_hz = np.array([channel.rate_hz for channel in used])
        self._may_be_flat = np.isin(self._used, list(wiring.may_be_flat))

    def seconds(self, rate_hz: int, causal: bool) -> Iterator[Inputs]:
        """Whole seconds, then whatever is left of the last."""
        groups = []
        for from_hz in np.unique(self._rates_hz):
            members = np.flatnonzero(self._rates_hz == from_hz)
            groups.append((members, Resampler(float(from_hz), rate_hz, len(members), causal)))
        fed = self._weights.any(axis=0)
        chunks = self.file.chunks(self._used)
        for t in range(math.ceil(self.file.duration_s)):
            while not all(r.is_ready(t) for _, r in groups) and (chunk := next(chunks, None)):
                for members, resampler in groups:
                    resampler.add(np.stack([chunk[k] for k in members], axis=1))
            uv = np.zeros((rate_hz, len(fed)))
            dead = np.zeros(len(self._used), dtype=bool)
            for members, resampler in groups:
                raw = resampler.raw_second(t)
                dead[members] = (raw == raw[0]).all(axis=0) & (len(raw) > 10)
                uv += resampler.second(t) @ self._weights[members]
            # Once Cz is subtracted a dead channel no longer looks flat, so it is caught here.
            attached = fed & ~self._weights[dead & ~self._may_be_flat].any(axis=0)
            yield uv[: round((self.file.duration_s - t) * rate_hz)], attached
