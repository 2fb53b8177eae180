"""The experimental second opinion: an LSTM on EEG and fNIRS. No alarm depends on it."""

from collections import deque
from importlib.resources import files
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from edge.nirs.model_file import Model
from edge.nirs.optics import Floats
from edge.nirs.signals import Signals
from edge.pipeline.front_end import DETECTOR_RATE_HZ, Second

KIND = "detector"
WINDOW_S = 12
SHIFT_S = 4.5  # blood follows the neurons by about this much
BAND_EDGES_HZ = (1, 3, 5, 8, 13, 20, 30)
BASELINE_S = (100, 20)  # from and to, before each second
LEAST_BASELINE_S = 10
RHYTHM_S = 6
N_EEG, N_NIRS = 18, 8


class EegFeatures:
    """Takes any number of derivations, second by second."""

    def __init__(self) -> None:
        self._recent: deque[Second] = deque(maxlen=RHYTHM_S)

    def push(self, second: Second) -> Floats:
        """N_EEG values, the mean and the highest over the derivations. NaN if none is usable."""
        self._recent.append(second)
        if not len(uv := second.uv[second.usable]):
            return np.full(N_EEG, np.nan)
        power = np.abs(np.fft.rfft(uv * np.hanning(DETECTOR_RATE_HZ)))[:, :30] ** 2 + 1
        bands = np.add.reduceat(power, BAND_EDGES_HZ[:-1], axis=1)
        slopes = np.abs(np.diff(uv)) + 0.1
        sharpness = slopes.max(axis=1) / slopes.mean(axis=1)
        longer = np.hstack([each.uv[second.usable] for each in self._recent])
        rhythms = [_rhythm(longer), _rhythm(np.diff(longer))]
        each = np.column_stack([np.log(bands), np.log(sharpness), *rhythms])
        return np.concatenate([each.mean(axis=0), each.max(axis=0)])


def _rhythm(uv: Floats) -> Floats:
    """How well each row repeats: its highest autocorrelation after the first fall below zero."""
    n = uv.shape[1]
    power = np.abs(np.fft.rfft(uv - uv.mean(axis=1, keepdims=True), 2 * n)) ** 2
    lagged = np.fft.irfft(power)[:, : n // 2]
    has_fallen = np.logical_or.accumulate(lagged < 0, axis=1)
    return (lagged * has_fallen).max(axis=1) / (lagged[:, 0] + 1e-6)


def nirs_features(signals: Signals, first_s: int, n_seconds: int) -> Floats:
    """(second, N_NIRS): the change from a little earlier, SHIFT_S after each second of EEG.

    `signals` must not be motion-corrected, which would make each value depend on the whole record.
    """
    if not signals.good:
        return np.full((n_seconds, N_NIRS), np.nan)
    far, near = BASELINE_S
    um = signals.at(np.arange(first_s - far, first_s + n_seconds) + SHIFT_S)[:, signals.good]
    sums, counts = (np.cumsum(a, axis=0) for a in (np.nan_to_num(um), np.isfinite(um)))
    sums, counts = (a[far - near : -near] - a[:n_seconds] for a in (sums, counts))
    change = um[far:] - sums / np.where(counts >= LEAST_BASELINE_S, counts, np.nan)
    pooled = [pool(change, axis=1) for pool in (np.mean, np.median, np.max, np.min)]
    return np.arcsinh(np.concatenate(pooled, axis=1))


def windows(eeg: Floats, nirs: Floats) -> Floats:
    """(second, WINDOW_S, feature): each ends with its second, and holds NaN if it is not whole."""
    rows = np.pad(np.hstack([eeg, nirs]), ((WINDOW_S, 0), (0, 0)), constant_values=np.nan)
    return sliding_window_view(rows, WINDOW_S, axis=0)[1:].transpose(0, 2, 1)


class SecondOpinion:
    def __init__(self, path: Path | None = None) -> None:
        self._model = Model(path or Path(str(files("edge.models") / "nirs.tflite")), KIND)
        simulated = self._model.settings.get("simulated", True)
        self.trained_on = "simulated fNIRS" if simulated else "the clinic's own recordings"

    def scores(self, eeg: Floats, signals: Signals, first_s: int) -> Floats:
        """From 0 to 1 for each row of `eeg`, which starts at `first_s`. NaN: cannot tell."""
        each = windows(eeg, nirs_features(signals, first_s, len(eeg)))
        return np.array([self._model(w)[1] if np.isfinite(w).all() else np.nan for w in each])
