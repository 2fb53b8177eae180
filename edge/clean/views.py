"""The three views of each component, as the labeller takes them. Training runs this too."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from edge.clean.ica import RATE_HZ, Decomposition
from edge.scalp.sites import TEN_TWENTY, Floats, Layout

FEWEST_SITES = 4
QUANTILES = (0.002, 0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98, 0.998)
WAVE_LAGS = np.array([-40, -30, -22, -16, -12, -9, -6, -4, -2, -1])  # samples, and their mirror
WAVE_LAGS = np.concatenate([WAVE_LAGS, -WAVE_LAGS[::-1]])
ECHO_LAGS = np.array([2, 4, 6, 9, 12, 16, 20, 25, 30, 36, 43, 50, 60, 75, 100])
SPECTRUM_EDGES_HZ = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 18, 22, 26, 31, 38])


class Views(NamedTuple):
    """A row for each component."""

    course: Floats
    spectrum: Floats
    scalp: Floats


WIDTHS = {"course": 64, "spectrum": len(SPECTRUM_EDGES_HZ) - 1, "scalp": len(TEN_TWENTY) + 6}


def scalp_maps(parts: Decomposition, layout: Layout) -> Floats:
    """(n_sites, n_components) in µV; (n_channels, n_components) where too few have a place."""
    return layout.potentials(parts.mixing) if is_placed(layout) else parts.mixing


def is_placed(layout: Layout) -> bool:
    return len(layout.sites) >= FEWEST_SITES and all(layout.ends)


def peaks_of(maps: Floats) -> Floats:
    """ICA leaves sign and size open. A source times this is what its strongest electrode saw."""
    return np.asarray(maps[np.abs(maps).argmax(axis=0), np.arange(maps.shape[1])] + 1e-9)


def spectra(sources: Floats) -> tuple[Floats, Floats]:
    return tuple(signal.welch(sources, RATE_HZ, nperseg=2 * RATE_HZ))


def views_of(parts: Decomposition, layout: Layout) -> Views:
    """`layout` holds the channels that took part."""
    maps = scalp_maps(parts, layout)
    peaks_uv = peaks_of(maps)
    maps = maps / peaks_uv
    sources = parts.sources * np.sign(peaks_uv)[:, None]
    course = np.column_stack([[_course(source) for source in sources], np.log(np.abs(peaks_uv))])

    hz, power = spectra(sources)
    bins = np.searchsorted(hz, SPECTRUM_EDGES_HZ)
    spectrum = np.log(np.add.reduceat(power, bins, axis=1)[:, :-1] / np.diff(bins) + 1e-5)

    placed = is_placed(layout)
    field = layout.spread(maps) if placed else np.zeros((len(TEN_TWENTY), len(sources)))
    runners_up = np.take_along_axis(maps, np.argsort(-np.abs(maps), axis=0), axis=0)
    runners_up = runners_up.take([1, 2, 3], axis=0, mode="clip")
    # The map against the median hides what all channels share, such as heartbeat.
    shared = np.abs(np.median(parts.mixing, axis=0)) / np.abs(parts.mixing).max(axis=0)
    about = np.tile([[placed], [np.log(len(maps))]], len(sources))
    return Views(course, spectrum, np.vstack([field, runners_up, shared, about]).T)


def _course(source: Floats) -> Floats:
    """How the values are spread, how they come and go, the typical large wave, and its rhythm."""
    spread = np.arcsinh(np.quantile(source, QUANTILES))
    seconds = source[: len(source) // RATE_HZ * RATE_HZ].reshape(-1, RATE_HZ)
    levels = [
        np.log(np.quantile(part.std(axis=1), (0.1, 0.3, 0.5, 0.7, 0.9, 1)) + 0.02)
        for part in (seconds, np.diff(seconds))
    ]
    size = np.abs(source)
    tops = np.flatnonzero(size == ndimage.maximum_filter1d(size, RATE_HZ // 2))
    tops = tops[np.argsort(-size[tops])[:8]]
    waves = source.take(tops[:, None] + WAVE_LAGS, mode="clip") / (source[tops, None] + 1e-9)
    likeness = [np.sign(source[tops]).mean(), waves.std(axis=0).mean(), size[tops].mean() / 5]
    echo = _autocorrelation(source)
    sharpness = ndimage.uniform_filter1d(np.abs(np.diff(source)), 5)
    beat = _autocorrelation(sharpness - sharpness.mean())
    rhythm = [echo[15:200].max(), echo[200:].max(), beat[30:150].max(), beat[150:].max()]
    return np.concatenate([spread, *levels, waves.mean(axis=0), likeness, echo[ECHO_LAGS], rhythm])


def _autocorrelation(source: Floats) -> Floats:
    """Over lags up to 4 s."""
    lags = signal.fftconvolve(source, source[::-1])[len(source) - 1 :][: 4 * RATE_HZ]
    return np.asarray(lags / (lags[0] + 1e-12))
