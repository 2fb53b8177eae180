"""Splits a stretch of EEG into independent components."""

import warnings
from dataclasses import dataclass

import numpy as np
from picard import picard

from edge.scalp.signals import per_sample, prepared, stuck_seconds
from edge.scalp.sites import Floats

RATE_HZ = 100
BAND_HZ = (1.0, 40.0)
SHORTEST_S = 10
MOST_COMPONENTS = 24
SAMPLES_PER_WEIGHT = 8  # with fewer, ICA fits single waves and not sources
MOST_STUCK_SHARE = 0.2
WILD_UV = 2000.0


class Inseparable(Exception):
    """The stretch cannot be split; the message says why."""


@dataclass(frozen=True)
class Decomposition:
    channels: list[int]  # the rows that took part
    unmixing: Floats  # (n_components, n_channels)
    mixing: Floats  # (n_channels, n_components), µV for each unit of a source
    sources: Floats  # (n_components, n_samples) at RATE_HZ, of unit variance; largest first


def decompose(uv: Floats, rate_hz: float) -> Decomposition:
    """Extended infomax, by the Picard solver. The same signal gives the same components."""
    if uv.shape[1] < SHORTEST_S * rate_hz:
        raise Inseparable(f"it is shorter than {SHORTEST_S} s")
    stuck = stuck_seconds(uv, rate_hz)
    # A gap in every channel is no channel's fault.
    alive = ~stuck.all(axis=0)
    channels = np.flatnonzero(stuck[:, alive].sum(axis=1) < MOST_STUCK_SHARE * alive.sum())
    if len(channels) < 3:
        raise Inseparable("fewer than 3 channels carry signal")
    band = prepared(uv[channels], rate_hz, RATE_HZ, *BAND_HZ).astype(float)
    sound = ~per_sample(stuck[channels].any(axis=0), RATE_HZ, band.shape[1])
    sound &= np.abs(band).max(axis=0) < WILD_UV
    if sound.sum() < 0.9 * SHORTEST_S * RATE_HZ:
        raise Inseparable(f"less than {SHORTEST_S} s of it is sound")
    fitted = band[:, sound]
    variances = np.linalg.eigvalsh(np.cov(fitted))
    # Bipolar loops and an average reference leave directions that hold rounding noise alone.
    rank = int((variances > max(0.05, 1e-7 * variances[-1])).sum())
    count = min(rank, MOST_COMPONENTS, int(np.sqrt(sound.sum() / SAMPLES_PER_WEIGHT)))
    if count < 3:
        raise Inseparable("its channels carry fewer than 3 different signals")
    with warnings.catch_warnings():
        # Near-Gaussian sources never settle, while artifacts do within a few steps.
        warnings.filterwarnings("ignore", "Picard did not converge")
        rotation = np.eye(count)
        # Rotations alone come first: from a cold start, infomax may split a blink in two.
        for ortho in (True, False):
            whitening, rotation, _ = picard(
                fitted,
                n_components=count,
                ortho=ortho,
                extended=True,
                w_init=rotation,
                max_iter=18,
                tol=2e-3,
            )
    unmixing = rotation @ whitening
    unmixing /= (unmixing @ fitted).std(axis=1, keepdims=True)
    mixing = np.linalg.pinv(unmixing)
    order = np.argsort(-(mixing**2).sum(axis=0))
    sources = unmixing[order] @ (band * sound)
    return Decomposition(channels.tolist(), unmixing[order], mixing[:, order], sources)
