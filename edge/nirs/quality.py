"""Which channels touch the scalp well enough to be believed."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.nirs.optics import HAEMOGLOBIN, INTENSITY, Floats, Probe

PULSE_HZ = (0.7, 3.5)  # a sleeping adult to a newborn
SLOWEST_RATE_HZ = 5
SEGMENT_S = 8
SEGMENTS_A_VOTE = 14  # a minute, within which the heart rate holds still
LEAST_SNR_SHARE = 0.3
LEAST_KNOWN_SHARE = 0.8


def can_judge_pulse(probe: Probe, rate_hz: float) -> bool:
    """Software that converts to HbO and HbR has often filtered the pulse away."""
    return probe.kind != HAEMOGLOBIN and round(rate_hz, 1) >= SLOWEST_RATE_HZ


def faults(
    probe: Probe, densities: Floats, known_share: Floats, rate_hz: float
) -> list[str | None]:
    """Why each channel is dropped, or None. `densities` is evenly sampled and has no NaN."""
    channels = list(probe.channels.values())
    is_flat = np.ptp(densities, axis=0) < 1e-12
    is_lit = known_share >= LEAST_KNOWN_SHARE
    pulse = np.ones(len(is_flat), bool)
    if can_judge_pulse(probe, rate_hz):
        pulse = _has_pulse(densities, rate_hz)
    snr = np.ones(len(channels))
    is_alive = [is_lit[own].all() and not is_flat[own].any() for own in channels]
    if probe.kind == INTENSITY and any(is_alive):
        light = np.exp(-densities)
        each = light.mean(axis=0) / np.maximum(light.std(axis=0), 1e-12)
        snr = np.array([each[own].min() for own in channels])
        snr /= snr[is_alive].mean()
    found = []
    for own, share, distance_cm in zip(channels, snr, probe.distances_cm, strict=True):
        tests = {
            "no position": probe.kind != HAEMOGLOBIN and not distance_cm > 0,
            "no light": not is_lit[own].all(),
            "flat or saturated": is_flat[own].any(),
            "no pulse": not pulse[own].any(),
            "noisy": share < LEAST_SNR_SHARE,
        }
        found.append(next((words for words, failed in tests.items() if failed), None))
    return found


def _has_pulse(densities: Floats, rate_hz: float) -> NDArray[np.bool_]:
    """A peak that stands above its neighbours in the spectrum, in at least half of the minutes."""
    n = round(SEGMENT_S * rate_hz)
    hz = np.fft.rfftfreq(n, 1 / rate_hz)
    band = (hz >= PULSE_HZ[0]) & (hz <= PULSE_HZ[1])
    segments = sliding_window_view(np.diff(densities, axis=0), n, axis=0)[:: n // 2]
    votes = []
    for some in np.array_split(segments, max(1, len(segments) // SEGMENTS_A_VOTE)):
        # The mean of logarithms, so that one jolt does not bury the peak.
        level = np.log(np.abs(np.fft.rfft(some * np.hanning(n))) ** 2 + 1e-30).mean(axis=0)
        around = sliding_window_view(np.pad(level, ((0, 0), (5, 5)), "reflect"), 11, axis=1)
        peak = (level - np.median(around, axis=2))[:, band].max(axis=1)
        # The logarithm of noise's power has a deviation of 1.28.
        votes.append(peak > 3.6 * 1.28 / np.sqrt(len(some)))
    return np.asarray(np.mean(votes, axis=0) >= 0.5)
