"""What the simulated patient's brain makes of sounds and pictures: textbook shapes, in µV."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Wave = Callable[[Floats], Floats]  # of the seconds since the stimulus
Response = tuple[float, Wave]  # how long it lasts, and its shape
Peak = tuple[float, float, float]  # latency in ms, height, width in ms

NEWBORN_LATER_MS = 1.2
ABR_PEAKS = ((-4.1, 0.25, 0.25), (-2.0, 0.4, 0.3), (0, 0.6, 0.4), (1.3, -0.6, 0.6))  # around V
N100 = (100, -2, 22)
MMN, NEWBORN_MISMATCH = (180, -4, 35), (300, 7, 70)
LOCAL, GLOBAL = (140, -7, 30), (450, 7, 100)
P3B, P3A = (360, 10, 55), (290, 9, 40)
TARGET, CHECKERBOARD = 2, 3
SERIES_WITHIN_S, SERIES_LENGTH = 0.2, 5
REMEMBERED = 9


@dataclass(frozen=True)
class Sound:
    at_s: float
    duration_ms: float
    pitch_hz: int  # 0 for a click
    levels_db: Mapping[str, float]  # by ear


class Brain:
    def __init__(
        self, thresholds_db: Mapping[str, float], responses: Sequence[str], newborn: bool
    ) -> None:
        self._thresholds_db, self._responses, self._newborn = thresholds_db, responses, newborn
        self._series: list[Sound] = []
        self._recent: deque[Hashable] = deque(maxlen=REMEMBERED)

    def hear(self, sound: Sound) -> list[Response]:
        above_db = max(db - self._thresholds_db[ear] for ear, db in sound.levels_db.items())
        if above_db < -0.01:
            return []
        if sound.duration_ms < 0.5:
            return [self._brainstem(above_db)]
        if sound.pitch_hz in range(1, 900):  # the chords that come in series
            return [_peaks(N100, *self._in_series(sound))]
        if not self._surprises((sound.pitch_hz, round(sound.duration_ms))):
            return [_peaks(N100)]
        mismatch = self._given("mmn", NEWBORN_MISMATCH if self._newborn else MMN)
        return [_peaks(N100, *mismatch, *(self._given("p300", P3B) if sound.pitch_hz else []))]

    def see(self, picture: int) -> list[Response]:
        late = {TARGET: P3B, CHECKERBOARD: P3A}.get(picture)
        return [_peaks(N100, *(self._given("p300", late) if late else []))]

    def _brainstem(self, above_db: float) -> Response:
        """Smaller and later toward the threshold."""
        size_uv = 0.12 + 0.4 * (1 - np.exp(-above_db / 30))
        fifth_ms = 5.3 + 3 * np.exp(-above_db / 30) + NEWBORN_LATER_MS * self._newborn
        return _peaks(*((fifth_ms + ms, size_uv * uv, width) for ms, uv, width in ABR_PEAKS))

    def _in_series(self, sound: Sound) -> list[Peak]:
        if self._series and sound.at_s - self._series[-1].at_s > SERIES_WITHIN_S:
            self._series = []
        self._series.append(sound)
        pitches = tuple(each.pitch_hz for each in self._series)
        if len(pitches) != SERIES_LENGTH:
            return []
        local = self._given("local", LOCAL) if pitches[-1] != pitches[-2] else []
        return local + (self._given("global", GLOBAL) if self._surprises(pitches) else [])

    def _surprises(self, what: Hashable) -> bool:
        self._recent.append(what)
        return Counter(self._recent).most_common(1)[0][0] != what

    def _given(self, response: str, peak: Peak) -> list[Peak]:
        return [peak] if response in self._responses else []


def _peaks(*peaks: Peak) -> Response:
    ms, uv, widths_ms = np.transpose(peaks)

    def wave(since_s: Floats) -> Floats:
        return np.asarray(np.exp(-(((since_s[:, None] * 1000 - ms) / widths_ms) ** 2) / 2) @ uv)

    return float((ms + 4 * widths_ms).max() / 1000), wave
