"""Signals, filters and float64 answers for the filter tests and their benchmark."""

from itertools import product

import numpy as np
from scipy import signal

from edge.dsp import design
from edge.stream import uv_per_count

CHIP_NOISE_UV = 0.14  # rms, at gain 24 and 250 samples a second
ERROR_LIMIT_COUNTS = CHIP_NOISE_UV / 10 / uv_per_count(24)
OFFSET_100_MV = round(100_000 / uv_per_count(24))
INT32 = np.iinfo(np.int32)

PRODUCT_FILTERS = {"detector": design.detector_sos()} | {
    "display {}-{}-{}".format(*choice): design.display_sos(*choice)
    for choice in product(
        (None, *design.LOW_CUTS_HZ), (None, *design.HIGH_CUTS_HZ), (None, *design.MAINS_HZ)
    )
    if any(choice)
}


def butter(order, hz, kind="lowpass", rate_hz=250):
    return signal.butter(order, hz, kind, fs=rate_hz, output="sos")


def amplified(sos, gain):
    return np.vstack([sos[0] * [gain, gain, gain, 1, 1, 1], sos[1:]])


def eeg_like(n_samples, n_channels):
    """A slow wander of some hundred µV, noise, and 1 mV of mains."""
    rng = np.random.default_rng(0)
    wander = signal.lfilter([1], [1, -0.99], rng.normal(0, 30, (n_samples, n_channels)), axis=0)
    mains = 1000 * np.sin(2 * np.pi * 50.02 / 250 * np.arange(n_samples))[:, None]
    return np.ascontiguousarray(np.rint((wander + mains) / uv_per_count(24)), np.int32)


def noise(n_samples, n_channels, bits=24):
    limit = 2 ** (bits - 1)
    return np.random.default_rng(1).integers(-limit, limit, (n_samples, n_channels), np.int32)


def float64_filter(sos, counts):
    """Starts settled on the first sample. Taking that sample out spares float64 a large offset."""
    first = counts[0].astype(np.float64)
    offset_gain = np.prod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1))
    return signal.sosfilt(sos, counts - first, axis=0) + offset_gain * first


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=np.float64))))


def in_blocks(stage, counts, sizes):
    return np.concatenate([stage.process(part) for part in np.split(counts, np.cumsum(sizes))])


def worst_case_input(sos, n_samples):
    """A channel per section: the 24-bit input that drives that section's output highest."""
    impulse = signal.unit_impulse(n_samples)
    responses = np.array([signal.sosfilt(sos[: i + 1], impulse) for i in range(len(sos))])
    return np.ascontiguousarray(np.where(responses.T[::-1] > 0, -(2**23), 2**23 - 1), np.int32)
