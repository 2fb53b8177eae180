"""Prepares stored signal for analysis. Arrays are (n_channels, n_samples), in µV."""

from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from edge.scalp.sites import Floats

Flags = NDArray[np.bool_]

SLOWEST_HZ = 64
JUMP_UV = 3000.0  # between two samples: an amplifier's offset switching, and nothing of the body
STUCK_S = 0.25


def without_jumps(uv: Floats) -> Floats:
    """Without offset and offset jumps, either of which would make a filter ring for seconds."""
    if np.ptp(uv, axis=-1).max() < JUMP_UV:
        return np.asarray(np.subtract(uv, uv[..., :1], dtype=np.float64))
    steps = np.diff(uv, axis=-1, prepend=uv[..., :1])
    steps[~(np.abs(steps) < JUMP_UV)] = 0
    return np.asarray(np.cumsum(steps, axis=-1, dtype=np.float64))


def band_pass(uv: Floats, rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    """Zero-phase, so that waves stay where they are. An upper edge near Nyquist is left out."""
    padding = min(uv.shape[-1] - 1, round(2 * rate_hz / low_hz))
    sos = _design(rate_hz, low_hz, high_hz)
    return np.asarray(signal.sosfiltfilt(sos, uv, padtype="even", padlen=padding))


@lru_cache(maxsize=32)
def _design(rate_hz: float, low_hz: float, high_hz: float) -> Floats:
    sections = [signal.butter(2, low_hz, "highpass", fs=rate_hz, output="sos")]
    if high_hz < 0.48 * rate_hz:
        sections.append(signal.butter(4, high_hz, fs=rate_hz, output="sos"))
    return np.concatenate(sections)


def prepared(uv: Floats, rate_hz: float, to_hz: int, low_hz: float, high_hz: float) -> Floats:
    """The band at the new rate, free of mains hum."""
    ratio = Fraction(to_hz / rate_hz).limit_denominator(2000)
    uv = without_jumps(uv)
    for mains_hz in (50, 60):
        # Hum can be a hundred times the EEG, which is more than a near edge of the band takes away.
        if mains_hz < min(0.49 * rate_hz, 1.6 * high_hz):
            notch = signal.tf2sos(*signal.iirnotch(mains_hz, 8, rate_hz))
            uv = signal.sosfiltfilt(notch, uv, padlen=0)
    if ratio != 1:
        uv = signal.resample_poly(uv, *ratio.as_integer_ratio(), axis=-1, padtype="edge")
    return band_pass(uv, to_hz, low_hz, high_hz).astype(np.float32)


def stuck_seconds(uv: Floats, rate_hz: float) -> Flags:
    """(n_channels, n_seconds): flat, railed or missing for a quarter of the second, or jumping."""
    steps = np.abs(np.diff(uv, axis=-1, append=uv[..., -1:]))
    starts = np.arange(0, uv.shape[-1] - 0.5, STUCK_S * rate_hz).round().astype(int)
    starts = starts[: max(1, int(uv.shape[-1] / (STUCK_S * rate_hz)))]
    largest = np.maximum.reduceat(steps, starts, axis=-1)
    stuck = ~((largest > 0) & (largest < JUMP_UV))
    return np.asarray(np.logical_or.reduceat(stuck, np.arange(0, len(starts), 4), axis=-1))


def per_sample(seconds: Flags, rate_hz: float, n_samples: int) -> Flags:
    return seconds.take((np.arange(n_samples) / rate_hz).astype(int), axis=-1, mode="clip")
