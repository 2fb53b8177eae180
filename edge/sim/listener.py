"""A simulated patient who hears what is actually played, and the wires around them.

It is given the sound card's samples and nothing else: no code, level or time. The sound comes
late, and the card's clock drifts against the amplifier's.
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from edge.sim.brain import Brain, Floats, Sound, Wave
from edge.sim.source import Scalp

Render = Callable[[int, float], Floats]

AUDIO_HZ = 48_000
AUDIO_DELAY_S = 0.1234
DRIFT = 0.004
TUBE_S = 0.0009
FULL_SCALE_DB = {"click": 90, "tone": 100}  # the earphones' truth, in nHL
SILENCE_FRAMES = 96  # ends a sound
SYNC_UV, CROSSTALK_UV = 8000, 3.0
FIELD_UV = 150  # from the earphone at full scale
SCREEN_DELAY_S, FLASH_S = 0.03, 0.1
N_ELECTRODES = 3
PIECE_S = 2
AUDIO_LOST_AFTER_S = 4


class Listener:
    """An `ElectrodeSource` for one rate."""

    def __init__(
        self,
        *,
        thresholds_db: Mapping[str, float],
        responses: Sequence[str],
        newborn: bool,
        fault: str,
        sync_input: int,
        mains_hz: int,
        now_s: Callable[[], float],
        seed: int,
    ) -> None:
        self.audio_is_lost = False
        self._brain = Brain(thresholds_db, responses, newborn)
        self._fault, self._sync, self._mains_hz = fault, sync_input - 1, mains_hz
        self._now_s, self._seed = now_s, seed
        self._position = 0
        self._coming = np.zeros((0, 2))  # the scalp and the sync input, from `_position` on
        self._pictures: deque[tuple[int, float]] = deque()
        self.listen(None, {}, 0)

    def listen(self, render: Render | None, ears: Mapping[str, int], sync_column: int) -> None:
        """`ears` says which column of the sound reaches which ear."""
        self._render, self._ears, self._sync_column = render, ears, sync_column
        self._began_s: float | None = None
        self._n_frames = 0
        self._unheard: Floats | None = None

    def see(self, picture: int, at_s: float) -> None:
        """For any thread. `at_s` is by the clock `now_s`."""
        self._pictures.append((picture, at_s))

    def read(self, n_samples: int, rate_hz: int) -> Scalp:
        self._rate_hz = rate_hz
        time_s = (self._position + np.arange(n_samples)) / rate_hz
        end_s = (self._position + n_samples) / rate_hz
        self._coming = np.pad(self._coming, ((0, max(n_samples - len(self._coming), 0)), (0, 0)))
        self._hear(end_s)
        self._look(end_s)
        own, self._coming = np.split(self._coming, [n_samples])
        uv = np.zeros((n_samples, self._sync + 1))
        uv[:, :N_ELECTRODES] = self._background(time_s) + own[:, :1]
        uv[:, self._sync] = own[:, 1] * (self._fault != "no_sync")
        attached = np.zeros(uv.shape, np.bool_)
        attached[:, [*range(self._fault == "electrode_off", N_ELECTRODES), self._sync]] = True
        self._position += n_samples
        return Scalp(uv, attached)

    def _hear(self, end_s: float) -> None:
        if not self._render or self.audio_is_lost:
            return
        if self._began_s is None:
            self._began_s = self._position / self._rate_hz
        began_s, frame_s = self._began_s, (1 + DRIFT) / AUDIO_HZ
        self.audio_is_lost = self._fault == "audio_lost" and end_s - began_s > AUDIO_LOST_AFTER_S
        n_new = round((end_s - began_s) / frame_s) - self._n_frames
        frames = self._render(n_new, self._now_s() - n_new * frame_s)
        self._n_frames += n_new
        if self._unheard is not None:
            frames = np.concatenate([self._unheard, frames])
        first_s = began_s + AUDIO_DELAY_S + (self._n_frames - len(frames)) * frame_s
        loud = np.unique(np.flatnonzero(frames) // frames.shape[1])
        self._unheard = None
        for rows in np.split(loud, np.flatnonzero(np.diff(loud) > SILENCE_FRAMES) + 1):
            if len(rows) and rows[-1] >= len(frames) - SILENCE_FRAMES:
                self._unheard = frames[rows[0] :]  # it may go on in the next frames
            elif len(rows):
                self._sound(frames[rows[0] : rows[-1] + 1], first_s + rows[0] * frame_s)

    def _sound(self, frames: Floats, at_s: float) -> None:
        if n_pulse := np.count_nonzero(frames[:, self._sync_column]):
            self._pulse(at_s, n_pulse / AUDIO_HZ)
        ears = {ear: frames[:, k] for ear, k in self._ears.items() if k < frames.shape[1]}
        if not (ears := {ear: samples for ear, samples in ears.items() if samples.any()}):
            return
        samples = next(iter(ears.values()))
        duration_ms = np.count_nonzero(samples) * 1000 / AUDIO_HZ
        family, pitch_hz = "click", 0
        if duration_ms > 10:
            spectrum = np.abs(np.fft.rfft(samples, AUDIO_HZ // 10))
            family, pitch_hz = "tone", 10 * int(np.argmax(spectrum > 0.9 * spectrum.max()))
        longer_db = 10 * np.log10(np.clip(duration_ms * 10, 1, 10)) * (family == "click")
        full_scale_db = FULL_SCALE_DB[family] + longer_db
        levels_db = {e: full_scale_db + 20 * np.log10(np.abs(s).max()) for e, s in ears.items()}
        field_uv = FIELD_UV * float(samples[0])
        self._add(0, at_s, 0.002, lambda s: field_uv * _pulse_shape(s, 0.0003, self._rate_hz))
        for span_s, wave in self._brain.hear(Sound(at_s, duration_ms, pitch_hz, levels_db)):
            self._add(0, at_s + TUBE_S, span_s, wave)

    def _look(self, end_s: float) -> None:
        while self._pictures:
            picture, due_s = self._pictures.popleft()
            at_s = max(
                end_s + due_s - self._now_s() + SCREEN_DELAY_S, self._position / self._rate_hz
            )
            self._pulse(at_s, FLASH_S)
            for span_s, wave in self._brain.see(picture):
                self._add(0, at_s, span_s, wave)

    def _pulse(self, at_s: float, width_s: float) -> None:
        self._add(
            0, at_s, width_s, lambda s: CROSSTALK_UV * _pulse_shape(s, width_s, self._rate_hz)
        )
        self._add(1, at_s, width_s, lambda s: SYNC_UV * _pulse_shape(s, width_s, self._rate_hz))

    def _add(self, column: int, at_s: float, span_s: float, wave: Wave) -> None:
        """The converter's filter delays every input by a sample and a half."""
        at = at_s * self._rate_hz - self._position
        rows = np.arange(max(int(at), 0), int(at + span_s * self._rate_hz) + 5)
        if rows[-1] >= len(self._coming):
            self._coming = np.pad(self._coming, ((0, rows[-1] + 1 - len(self._coming)), (0, 0)))
        self._coming[rows, column] += wave((rows - at - 1.5) / self._rate_hz)

    def _background(self, time_s: Floats) -> Floats:
        """Overlapping pieces of noise under a sine window join with no seam."""
        n = PIECE_S * self._rate_hz
        piece, offset = np.divmod(self._position + np.arange(len(time_s)), n)
        uv = np.empty((len(time_s), N_ELECTRODES))
        for k in range(piece[0], piece[-1] + 1):
            old, new = (_noise(self._seed, index, self._rate_hz) for index in (k, k + 1))
            uv[piece == k] = (old[n:] + new[:n])[offset[piece == k]]
        if self._fault == "restless":
            muscle = np.random.default_rng([self._seed, self._position]).standard_normal(uv.shape)
            uv += muscle * (time_s % 10 > 6)[:, None] * 0.5 * np.sqrt(self._rate_hz)
        phase = 2 * np.pi * (self._mains_hz + 0.03) * time_s
        hum = 4 * np.sin(phase) + 0.8 * np.sin(3 * phase + 1) * (self._rate_hz > 400)
        return uv + hum[:, None]


def _pulse_shape(since_s: Floats, width_s: float, rate_hz: int) -> Floats:
    """A square pulse after the converter's filter, which spreads each edge over three samples."""
    edges = np.clip((since_s - np.array([[0], [width_s]])) * rate_hz / 3, -0.5, 0.5)
    rise, fall = np.sin(np.pi * edges) / 2
    return np.asarray(rise - fall)


@lru_cache(maxsize=2)
def _noise(seed: int, index: int, rate_hz: int) -> Floats:
    """Some 10 µV of slow EEG, and 0.9 µV from 100 to 1000 Hz."""
    n = 2 * PIECE_S * rate_hz
    hz = np.fft.rfftfreq(n, 1 / rate_hz)
    uv2_per_hz = 40 / (1 + (hz / 1.5) ** 2) / (1 + (hz / 40) ** 2) + 0.3 / (hz + 30)
    white = np.random.default_rng([seed, index]).standard_normal((len(hz), N_ELECTRODES, 2))
    spectrum = (white @ [1, 1j]) * np.sqrt(uv2_per_hz * rate_hz * n / 4)[:, None]
    return np.fft.irfft(spectrum, n, axis=0) * np.sin(np.pi * np.arange(n) / n)[:, None]
