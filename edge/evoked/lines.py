"""Adaptive notches: find narrow spectral peaks, and take them out of the sweeps.

A filter on the continuous signal would smear the stimulus artifact into the response window.
So each line's amplitude is fitted to the windows themselves, a block of sweeps at a time.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from edge.evoked.trace import Floats

SEGMENT_S = 2
MOST_SEGMENTS = 16
SEARCH_HZ = (30, 1200)
PROMINENCE = 5  # times the power of the neighbourhood
MOST_LINES = 24
BLOCK_SWEEPS = 48
IN_STEP = 0.5  # the length of the mean phasor over a block; chance is 0.13
ALONE = 2.5  # times the size of the neighbouring lines
MAINS_HZ = (50, 60)
MAINS_TOLERANCE = 0.03  # of the grid and the converter's clock together


@dataclass(frozen=True)
class Lines:
    hz: Floats
    n_in_step: int  # mains harmonics that keep step with the clicks, and so never average out


def find_lines(uv: Floats, rate_hz: float, onsets_s: Floats, signs: Floats) -> Lines:
    """`uv` has its stimulus artifacts bridged."""
    peaks = _peaks_hz(uv, rate_hz)
    # The response makes lines of its own. They stay, unless the mains could have made them.
    own = np.maximum(_step(peaks, onsets_s), _step(peaks, onsets_s, signs)) > IN_STEP
    clicks_hz = 1 / float(np.percentile(np.diff(onsets_s), 50))
    like_mains = [
        not is_own or _is_nominal(hz) or _stands_alone(uv, rate_hz, hz, clicks_hz)
        for hz, is_own in zip(peaks.tolist(), own, strict=True)
    ]
    in_step: list[float] = []
    for nominal_hz in MAINS_HZ:
        seen_hz = _fundamental_hz(peaks[np.array(like_mains, bool)], nominal_hz)
        harmonics = np.arange(1, SEARCH_HZ[1] // nominal_hz + 1) * (seen_hz or nominal_hz)
        locked = harmonics[_step(harmonics, onsets_s) > IN_STEP].tolist()
        # Where the mains shows at all, a harmonic too faint to see could still pass for a response.
        if not seen_hz:
            locked = [hz for hz in locked if _stands_alone(uv, rate_hz, hz, clicks_hz)]
        in_step += [hz for hz in locked if all(abs(hz - other) > 0.3 for other in in_step)]
    free = [hz for hz in peaks[~own] if all(abs(hz - other) > 0.3 for other in in_step)]
    return Lines(np.array(in_step + free), len(in_step))


def without_lines(
    features: Floats, weights: Floats, onsets_s: Floats, hz: Floats, shapes: np.ndarray
) -> Floats:
    """`shapes` (n_features, n_lines) is each line's complex wave as the features show it."""
    if not len(hz):
        return features
    phasors = _blocks(np.exp(2j * np.pi * np.outer(onsets_s, hz)))
    weighted = (phasors * _blocks(weights[:, None])).transpose(0, 2, 1)
    # The normal equations factor into a part across sweeps and a part within the window.
    same = (weighted.conj() @ phasors) * (shapes.conj().T @ shapes)
    mirror = (weighted @ phasors) * (shapes.T @ shapes)
    gram = np.block(
        [
            [(same + mirror).real, -(same + mirror).imag],
            [(same - mirror).imag, (same - mirror).real],
        ]
    )
    diagonal = np.einsum("bii->bi", gram)
    diagonal += 1e-6 * diagonal + 1e-12 * diagonal.max() + 1e-30
    seen = 2 * np.einsum("bfk,bkf->bf", weighted, _blocks(features @ shapes))
    fit = np.linalg.solve(gram, np.hstack([seen.real, -seen.imag])[..., None])[..., 0]
    amplitudes = fit[:, : len(hz)] + 1j * fit[:, len(hz) :]
    hum = (phasors * amplitudes[:, None]).reshape(-1, len(hz))[: len(features)] @ shapes.T
    return features - hum.real


def _peaks_hz(uv: Floats, rate_hz: float) -> Floats:
    """Strongest first. Each is cut out of the spectrum before the next is sought."""
    n = round(SEGMENT_S * rate_hz)
    if len(uv) < 3 * n:
        n = len(uv) // 3
    if n < rate_hz / 4:
        return np.empty(0)
    segments = sliding_window_view(uv, n)[:: max(n // 2, len(uv) // MOST_SEGMENTS)]
    tapered = (segments - segments.mean(axis=1, keepdims=True)) * np.hanning(n)
    bin_hz = rate_hz / n
    low, high = (round(hz / bin_hz) for hz in SEARCH_HZ)
    power = np.abs(fft.rfft(tapered.astype(np.float32))[:, low:high]).astype(np.float64) ** 2
    power += 1e-20
    # A noisy segment counts for less, so that a burst of muscle hides no line.
    level = np.log((power / np.median(power, axis=1, keepdims=True)).mean(axis=0))
    bands = np.array_split(np.arange(len(level)), len(level) // 40)
    centres, medians = [band.mean() for band in bands], [np.median(level[band]) for band in bands]
    rise = level - np.interp(np.arange(len(level)), centres, medians)
    is_top = np.r_[False, (level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:]), False]
    left = np.where(is_top & (rise > np.log(PROMINENCE)), rise, 0)
    found: list[float] = []
    while left.any() and len(found) < MOST_LINES:
        top = int(left.argmax())
        before, at, after = level[top - 1 : top + 2]
        found.append((low + top + (before - after) / (before - 2 * at + after) / 2) * bin_hz)
        left[max(top - 3, 0) : top + 4] = 0
    return np.array(found)


def _fundamental_hz(peaks_hz: Floats, nominal_hz: int) -> float | None:
    for harmonic in (1, 3, 5, 7):
        tolerance_hz = MAINS_TOLERANCE * nominal_hz
        near = peaks_hz[np.abs(peaks_hz - harmonic * nominal_hz) < tolerance_hz]
        if len(near):
            return float(near[0] / harmonic)
    return None


def _is_nominal(hz: float) -> bool:
    return any(abs(hz / (k * mains) - 1) < 0.004 for mains in MAINS_HZ for k in (1, 3, 5, 7))


def _stands_alone(uv: Floats, rate_hz: float, hz: float, clicks_hz: float) -> bool:
    """What the clicks cause has neighbours of like size, a click rate away. Hum has none."""
    if any(abs(clicks_hz / mains - 1) < MAINS_TOLERANCE for mains in MAINS_HZ):
        return True  # the neighbours would be the hum's own harmonics
    n = min(len(uv), round(SEGMENT_S * rate_hz))
    segments = uv[: min(len(uv) // n, 4) * n].reshape(-1, n)
    tapered = (segments - segments.mean(axis=1, keepdims=True)) * np.hanning(n)
    wanted_hz = [hz, hz + clicks_hz, max(hz - clicks_hz, 20)]
    waves = np.exp(2j * np.pi * np.outer(np.arange(n) / rate_hz, wanted_hz))
    at, *beside = np.median(np.abs(tapered @ waves), axis=0)
    return bool(at > ALONE * max(beside))


def _step(hz: Floats, onsets_s: Floats, signs: Floats | None = None) -> Floats:
    """1 where a wave of that frequency has the same phase at every click."""
    if not len(hz):
        return np.empty(0)
    n = min(len(onsets_s), 10 * BLOCK_SWEEPS)
    phasors = np.exp(2j * np.pi * np.outer(onsets_s[:n], hz))
    if signs is not None:
        phasors *= signs[:n, None]
    return np.abs(_blocks(phasors).sum(axis=1)).sum(axis=0) / n


def _blocks(rows: np.ndarray) -> np.ndarray:
    padded = np.pad(rows, ((0, -len(rows) % BLOCK_SWEEPS), (0, 0)))
    return padded.reshape(-1, BLOCK_SWEEPS, rows.shape[1])
