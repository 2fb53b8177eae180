"""Headset recordings with known content, for the tests of trends and review."""

import edfio
import numpy as np
from scipy import signal

from edge.pipeline.montage import ELECTRODES

RATE_HZ = 250
HISS_UV = 0.25  # without it, the quietest EEG would be masked as a shorted input


def times_s(duration_s):
    return np.arange(round(duration_s * RATE_HZ)) / RATE_HZ


def noise_uv(duration_s, rms_uv, seed=0):
    """2 to 15 Hz, and independent on each of the eight electrodes: (samples, 8)."""
    white = np.random.default_rng(seed).normal(size=(len(times_s(duration_s)), len(ELECTRODES)))
    sos = signal.butter(2, (2, 15), "bandpass", fs=RATE_HZ, output="sos")
    band = signal.sosfilt(sos, white, axis=0)
    return rms_uv * band / band.std() + HISS_UV * white[::-1]


def write_edf(path, uv, names=ELECTRODES, rate_hz=RATE_HZ, annotations=(), reference="-Cz"):
    signals = [
        edfio.EdfSignal(column, rate_hz, label=name + reference, physical_dimension="uV")
        for name, column in zip(names, uv.T, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*a) for a in annotations]).write(path)
    return path
