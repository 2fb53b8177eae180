"""Runs one patient's autoencoder, which predicts resting HbO from EEG."""

from pathlib import Path

import numpy as np
from scipy import signal

from edge.errors import EdgeError
from edge.nirs.eeg import RATE_HZ, Eeg
from edge.nirs.model_file import Model
from edge.nirs.optics import Floats

KIND = "predictor"
BANDS_HZ = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "beta": (13, 30),
    "gamma": (30, 45),
    "all": (1, 45),
}
WINDOW_S = 64
PREDICTED = range(28, 60)  # of the window's seconds
HOP_S = 8


def band_uv(uv: Floats, band: str) -> Floats:
    """Filters (second, derivation, sample). The second after a gap still rings, and is NaN too."""
    sos = signal.butter(4, BANDS_HZ[band], "bandpass", fs=RATE_HZ, output="sos")
    filtered = np.full_like(uv, np.nan)
    for k in range(uv.shape[1]):
        known = np.isfinite(uv[:, k]).all(axis=1)
        for start, stop in np.flatnonzero(np.diff(known, prepend=False, append=False)).reshape(
            -1, 2
        ):
            run = uv[start:stop, k].ravel()
            filtered[start + 1 : stop, k] = signal.sosfilt(sos, run - run[0]).reshape(-1, RATE_HZ)[
                1:
            ]
    return filtered


def whole_windows(uv: Floats, hop_s: int) -> list[int]:
    """The first second of each window that has no gap."""
    known = np.isfinite(uv).all(axis=(1, 2))
    return [s for s in range(0, len(uv) - WINDOW_S + 1, hop_s) if known[s : s + WINDOW_S].all()]


def overlaid(starts: list[int], outputs: Floats, n_seconds: int) -> Floats:
    """The mean of the windows' outputs for each second; NaN where none reaches."""
    total, count = np.zeros((n_seconds, outputs.shape[2])), np.zeros((n_seconds, 1))
    for start, output in zip(starts, outputs, strict=True):
        rows = slice(start + PREDICTED.start, start + PREDICTED.stop)
        total[rows] += output
        count[rows] += 1
    return total / np.where(count > 0, count, np.nan)


class Predictor:
    def __init__(self, path: Path) -> None:
        self._model = Model(path, KIND)
        settings = self._model.settings
        self.channels: list[str] = settings["channels"]
        self.band: str = settings["band"]
        self.error_share: float = settings["error_share"]  # of the error of predicting the mean
        self.has_skill: bool = settings["has_skill"]
        self.simulated: bool = settings["simulated"]
        self._derivations: list[str] = settings["derivations"]

    def check_skill(self) -> None:
        if not self.has_skill:
            raise EdgeError(
                "This predictor did no better than the mean on its patient's later data, so it "
                "predicts nothing. Train it on a longer resting recording."
            )

    def predict(self, eeg: Eeg) -> Floats:
        """HbO in µM as (second, channel), NaN where the EEG is not whole."""
        self.check_skill()
        names, uv = eeg.derivations()
        if missing := [name for name in self._derivations if name not in names]:
            raise EdgeError(
                f"The predictor needs {', '.join(missing)}, which this EEG lacks. "
                "Use the montage that it was trained on."
            )
        return self.run(band_uv(uv[:, [names.index(n) for n in self._derivations]], self.band))

    def run(self, filtered_uv: Floats) -> Floats:
        starts = whole_windows(filtered_uv, HOP_S)
        outputs = [self._model(filtered_uv[start : start + WINDOW_S]) for start in starts]
        shape = (len(starts), len(PREDICTED), len(self.channels))
        return overlaid(starts, np.reshape(outputs, shape).astype(float), len(filtered_uv))
