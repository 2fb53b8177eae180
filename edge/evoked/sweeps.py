"""One channel's sweeps, weighted by their noise and tested with Hotelling's T²."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from edge.evoked.lines import BLOCK_SWEEPS, Lines, find_lines, without_lines
from edge.evoked.protocols import Protocol
from edge.evoked.trace import Flags, Floats, Ints, Trace
from edge.evoked.window import Window, choose_window, end_ms

FEWEST_EACH = 20  # sweeps of each polarity, for any estimate at all
FLAT_UV = 1e-4
NEIGHBOURS = 5
RIDGE = 0.05  # of the median variance: a direction with next to no noise must not decide


@dataclass(frozen=True)
class Sweeps:
    weights: Floats  # for each stimulus; 0 if rejected; each polarity's add up to a half
    p: float
    noise_uv: float  # rms, left in the average
    size_uv: float  # peak to peak, of the average within the window
    window: Window
    lines: Lines

    @property
    def n_clean(self) -> int:
        return int(np.count_nonzero(self.weights))


def weigh(trace: Trace, channel: int, protocol: Protocol) -> Sweeps | None:
    """None if too few sweeps are usable."""
    uv, signs = trace.uv[:, channel], np.where(trace.codes == 1, 1.0, -1.0)
    offsets = trace.offsets(-1 - trace.delay_ms, end_ms(trace, protocol))
    raw = epochs_of(uv, trace.onsets, offsets)
    raw -= raw[:, :1].copy()
    steps = np.diff(raw[:, trace.times_ms(offsets) >= protocol.window_ms[0]], axis=1).var(axis=1)
    undisturbed = np.append(np.diff(trace.onsets) > offsets[-1], True)
    usable = trace.whole(offsets) & undisturbed & (steps > FLAT_UV**2)
    if (weights := _weights(steps, usable, signs)) is None:
        return None
    window = choose_window(trace, offsets, weights @ raw, protocol)
    features = raw[:, -len(window.offsets) :] @ window.basis
    onsets_s = trace.onsets / trace.rate_hz
    lines = find_lines(bridged(trace, channel, 1.5), trace.rate_hz, onsets_s, signs)
    waves = np.exp(2j * np.pi * np.outer(window.offsets / trace.rate_hz, lines.hz))
    shapes = window.basis.T @ waves

    # What flips with the click is the earphone's field, or the cochlea's; it is set aside.
    flipping = (weights * signs) @ features
    features -= np.outer(signs, flipping)
    rough = without_lines(features, weights, onsets_s, lines.hz, shapes)
    usable &= np.abs(rough @ window.basis.T).max(axis=1) <= protocol.reject_uv
    spread = rough - weights @ rough
    if (weights := _weights((spread**2).mean(axis=1), usable, signs)) is None:
        return None
    # Fitted again in whitened terms, so that removing a line moves no noise between directions.
    whiten = whitener(_covariance(rough, weights, signs))
    white = without_lines(features @ whiten, weights, onsets_s, lines.hz, whiten.T @ shapes)
    fitted_share = min(2 * len(lines.hz) / (BLOCK_SWEEPS * white.shape[1]), 0.5)
    features = white @ np.linalg.inv(whiten)
    covariance = _covariance(features, weights, signs) / (1 - fitted_share)
    mean = weights @ features
    flipping = flipping + (weights * signs) @ features
    p = _p_value(mean, flipping, covariance, n_sweeps=1 / (weights**2).sum())
    # Scaled to the whole band, of which the window's basis is a part.
    in_band = 2 * np.ptp(protocol.band_hz) * len(window.offsets) / trace.rate_hz
    noise_uv = np.sqrt(np.trace(covariance) / len(mean) * in_band / len(window.offsets))
    return Sweeps(weights, p, float(noise_uv), float(np.ptp(window.basis @ mean)), window, lines)


def epochs_of(uv: Floats, onsets: Ints, offsets: Ints) -> Floats:
    return uv.take(onsets[:, None] + offsets, mode="clip").astype(np.float64)


def bridged(trace: Trace, channel: int, until_ms: float) -> Floats:
    """The channel with a straight line in place of each stimulus artifact."""
    uv = trace.uv[:, channel].astype(np.float32)
    offsets = trace.offsets(-0.75 - trace.delay_ms, until_ms)
    rows = (trace.onsets[:, None] + offsets).clip(0, len(uv) - 1)
    first, last = uv[rows[:, :1]], uv[rows[:, -1:]]
    uv[rows] = first + (last - first) * np.linspace(0, 1, len(offsets), dtype=np.float32)
    return uv


def whitener(covariance: Floats) -> Floats:
    variances, directions = np.linalg.eigh(covariance)
    return directions / np.sqrt(variances.clip(0) + RIDGE * np.median(variances) + 1e-18)


def _weights(power: Floats, usable: Flags, signs: Floats) -> Floats | None:
    """The inverse of the noise around each sweep. A lone spike answers for itself."""
    if min(np.count_nonzero(usable & (signs == sign)) for sign in (1, -1)) < FEWEST_EACH:
        return None
    typical = np.median(power[usable])
    kernel = np.ones(NEIGHBOURS)
    around = np.convolve(power * usable, kernel, "same")
    around /= np.convolve(usable, kernel, "same").clip(1)
    floor = min(typical / 2, np.percentile(around[usable], 10))
    weights = usable / np.maximum(np.maximum(around, power / 3), floor + 1e-18)
    for sign in (1, -1):
        weights[signs == sign] /= 2 * weights[signs == sign].sum()
    return weights


def _covariance(features: Floats, weights: Floats, signs: Floats) -> Floats:
    """Of the weighted mean, from the sweeps' own scatter: it holds whatever the weights are."""
    scatter = features - weights @ features - np.outer(signs, (weights * signs) @ features)
    scatter *= weights[:, None]
    return scatter.T @ scatter


def _p_value(mean: Floats, flipping: Floats, covariance: Floats, n_sweeps: float) -> float:
    whiten = whitener(covariance)
    mean, flipping = mean @ whiten, flipping @ whiten
    t_squared, n_features = float(mean @ mean), len(mean)
    if flipping @ flipping > 4 * n_features:
        # The two polarities' artifacts never match exactly, so their shape counts for nothing.
        t_squared -= float((mean @ flipping) ** 2 / (flipping @ flipping))
        n_features -= 1
    freedom = n_sweeps - n_features - 1
    if freedom < 1 or n_features < 1:
        return 1.0
    return float(fdtrc(n_features, freedom, max(t_squared, 0) * freedom / n_sweeps / n_features))
