"""When to change a sensor's orientation. Only one pair can be heard at a time."""

from collections import deque

import numpy as np
from numpy.typing import NDArray

from edge.pipeline.quality import MAINS_HZ, RATE_HZ

LOOK_S = 10  # at the other pair, before the two are compared
JUDGED_S = 8  # the end of a visit, well clear of the settling
MARGIN = 1.5  # or two equal pairs would trade places by chance

LARGEST_UV_RMS = 100.0  # across 20 mm, more than this is not from the brain
MUSCLE_SHARE = 0.6
SWAY_SHARE = 3.0

_HZ = np.arange(RATE_HZ // 2 + 1)
_BRAIN = (_HZ >= 2) & (_HZ <= 20)
_MUSCLE = (_HZ >= 30) & (_HZ <= 95) & (np.abs(_HZ[:, None] - MAINS_HZ).min(axis=1) > 3)
_WINDOW = np.hanning(RATE_HZ)
_RAMP = np.linspace(-1, 1, RATE_HZ)


def strength_uv(uv: NDArray[np.float64]) -> float:
    """The rms of one second at 2 to 20 Hz; 0 if it looks like muscle, sway or a knock."""
    level = uv - uv.mean()
    straight = level - _RAMP * (level @ _RAMP) / (_RAMP @ _RAMP)
    power = 2 * np.abs(np.fft.rfft(straight * _WINDOW)) ** 2 / (RATE_HZ * (_WINDOW**2).sum())
    brain_uv, muscle_uv = np.sqrt(power[_BRAIN].sum()), np.sqrt(power[_MUSCLE].sum())
    sway_uv = level.reshape(-1, RATE_HZ // 5).mean(axis=1).std()
    is_clean = muscle_uv < MUSCLE_SHARE * brain_uv and sway_uv < SWAY_SHARE * brain_uv
    return float(brain_uv) if is_clean and brain_uv < LARGEST_UV_RMS else 0.0


class Chooser:
    """One sensor's timer, and its memory of the pair that it last left."""

    def __init__(self, interval_s: int, delay_s: int = 0) -> None:
        self._interval_s = interval_s
        self._age_s = -delay_s
        self._strengths_uv: deque[float] = deque(maxlen=JUDGED_S)
        self._rival_uv: float | None = None  # set while this visit is only a look

    def add(self, strength_uv: float) -> None:
        self._age_s += 1
        self._strengths_uv.append(strength_uv)
        if self._rival_uv is not None and self._age_s >= LOOK_S:
            is_stronger = self._steady_uv() > MARGIN * self._rival_uv
            self._rival_uv = None if is_stronger else self._rival_uv

    def reason(self, mode: str) -> str | None:
        """Why to switch now, if at all."""
        if mode == "timer":
            return "timer" if self._age_s >= self._interval_s else None
        if mode == "manual" or self._age_s < LOOK_S:
            return None
        if self._rival_uv is not None:
            return "stronger"
        return "comparing" if self._age_s >= self._interval_s or not self._steady_uv() else None

    def switched(self, reason: str) -> None:
        self._rival_uv = self._steady_uv() if reason == "comparing" else None
        self._age_s = 0
        self._strengths_uv.clear()

    def _steady_uv(self) -> float:
        """Of the weaker half of the seconds, so that blinks and pops count for nothing."""
        return float(np.mean(sorted(self._strengths_uv)[: JUDGED_S // 2]))
