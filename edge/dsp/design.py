"""The filters that the product uses."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from edge.dsp.checks import FilterError

RATE_HZ = 250
LOW_CUTS_HZ = (0.3, 0.5, 1)
HIGH_CUTS_HZ = (15, 30, 35, 70, 100)
MAINS_HZ = (50, 60)
DETECTOR_BAND_HZ = (0.5, 30)
NOTCH_QUALITY = 20
ANTI_ALIAS_SPAN = 52  # samples of the lower rate
ANTI_ALIAS_DB = 82


def detector_sos() -> NDArray[np.float64]:
    """Chebyshev II, 3 dB down at the edges of DETECTOR_BAND_HZ, 75 dB down from 49 Hz."""
    low_hz, high_hz = DETECTOR_BAND_HZ
    # Only an odd order has a zero at 0 Hz. An even one would let part of the offset through.
    return np.vstack([_chebyshev(3, 40, low_hz, "highpass"), _chebyshev(8, 75, high_hz, "lowpass")])


def display_sos(
    low_hz: float | None, high_hz: float | None, mains_hz: float | None
) -> NDArray[np.float64] | None:
    """Fourth-order Butterworth edges, and notches at mains and its double. None if all are off."""
    for name, hz, offered in (
        ("low cut", low_hz, LOW_CUTS_HZ),
        ("high cut", high_hz, HIGH_CUTS_HZ),
        ("mains notch", mains_hz, MAINS_HZ),
    ):
        if hz is not None and hz not in offered:
            choices = ", ".join(map(str, offered))
            raise FilterError(f"There is no {name} at {hz!r} Hz. Choose from {choices}.")
    parts = []
    if mains_hz is not None:
        for hz in (2 * mains_hz, mains_hz):
            parts.append(np.concatenate(signal.iirnotch(hz, NOTCH_QUALITY, fs=RATE_HZ)))
    if high_hz is not None:
        parts.append(signal.butter(4, high_hz, "lowpass", fs=RATE_HZ, output="sos"))
    if low_hz is not None:
        parts.append(signal.butter(4, low_hz, "highpass", fs=RATE_HZ, output="sos"))
    return np.vstack(parts) if parts else None


def anti_alias_taps(up: int, down: int) -> NDArray[np.float64]:
    """A Kaiser low-pass at `up` times the input rate, centred between 0.4 and 0.5 of the lower."""
    if up == down:
        return np.ones(1)
    ratio = max(up, down)
    window = ("kaiser", signal.kaiser_beta(ANTI_ALIAS_DB))
    return signal.firwin(ANTI_ALIAS_SPAN * ratio + 1, 0.45, window=window, fs=ratio)


def _chebyshev(order: int, stop_db: float, edge_hz: float, kind: str) -> NDArray[np.float64]:
    """SciPy places this filter by its stop band; we place it by its 3 dB edge."""
    ratio = math.cosh(math.acosh(math.sqrt(10 ** (stop_db / 10) - 1)) / order)
    warped = math.tan(math.pi * edge_hz / RATE_HZ) * (ratio if kind == "lowpass" else 1 / ratio)
    stop_hz = math.atan(warped) * RATE_HZ / math.pi
    return signal.cheby2(order, stop_db, stop_hz, kind, fs=RATE_HZ, output="sos")
