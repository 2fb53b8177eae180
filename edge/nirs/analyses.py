"""The response around events, the linear model's map, and seed connectivity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from edge.nirs.optics import Floats, Stimulus
from edge.nirs.signals import RATE_HZ, Signals

BEFORE_S, AFTER_S, LONGEST_RESPONSE_S = 10, 25, 120
NOISE_LAGS = 12
SLOWEST_KEPT_S = 128
MOST_DRIFTS = 120
FALSE_FOCUS_RATE = 0.01
SHORTEST_CONNECTIVITY_S = 100


@dataclass(frozen=True)
class Response:
    lag_s: Floats
    mean_um: Floats  # (lag, channel, HbO and HbR)
    error_um: Floats  # the standard error; NaN with one event
    n_events: int


@dataclass(frozen=True)
class Fit:
    """Of HbO, for each channel; NaN where it cannot be told."""

    size_um: Floats
    t: Floats
    responds: list[int]  # the strongest first

    @property
    def focus(self) -> int | None:
        return next((k for k in self.responds if self.t[k] > 0), None)


def haemodynamic_response(peak_s: float = 5) -> Floats:
    """The usual double gamma, once a second, with an area of 1."""
    t = np.arange(32.0) * 5 / peak_s
    shape = np.exp(-t) * (t**5 / special.gamma(6) - t**15 / special.gamma(16) / 6)
    return shape / shape.sum()


def activity(events: Sequence[Stimulus], seconds: Floats) -> Floats:
    """The share of each second that the events fill. An instant counts as one second."""
    filled = np.zeros(len(seconds))
    for _, onset_s, duration_s in events:
        end_s = onset_s + max(1, duration_s)
        filled += (np.minimum(seconds + 0.5, end_s) - np.maximum(seconds - 0.5, onset_s)).clip(0)
    return filled.clip(max=1)


def event_response(signals: Signals, events: Sequence[Stimulus]) -> Response | None:
    """Against the 10 s before each onset. None if no event is recorded from end to end."""
    if not events:
        return None
    after_s = min(LONGEST_RESPONSE_S, np.median([e.duration_s for e in events]) + AFTER_S)
    lag_s: Floats = np.arange(-BEFORE_S, after_s, 1 / RATE_HZ)
    epochs = signals.at(np.array([event.onset_s for event in events])[:, None] + lag_s)
    epochs -= epochs[:, lag_s < 0].mean(axis=1, keepdims=True)
    is_whole = np.isfinite(epochs).all(axis=(1, 3), keepdims=True)
    if not is_whole.any():
        return None
    n = np.where(is_whole.any(axis=0), is_whole.sum(axis=0), np.nan)
    mean = np.where(is_whole, epochs, 0).sum(axis=0) / n
    squares = np.where(is_whole, (epochs - mean) ** 2, 0).sum(axis=0)
    error = np.sqrt(squares / np.where(n > 1, n * (n - 1), np.nan))
    return Response(lag_s, mean, error, int(is_whole.any(axis=2).sum()))


def linear_model(signals: Signals, events: Sequence[Stimulus]) -> Fit:
    """Each channel's HbO against the expected response and slow drifts, with whitened noise."""
    seconds, hbo = signals.time_s[::RATE_HZ], signals.um[::RATE_HZ, :, 0]
    n, kernel = len(seconds), haemodynamic_response()
    earlier = np.arange(seconds[0] - len(kernel) + 1, seconds[-1] + 0.5)
    expected = np.convolve(activity(events, earlier), kernel, "valid")
    slowest_s = max([SLOWEST_KEPT_S, *(4 * event.duration_s for event in events)])
    orders = np.arange(min(MOST_DRIFTS, int(2 * n / slowest_s) + 2))
    drifts = np.cos(np.pi * np.outer(np.arange(n) + 0.5, orders) / n)
    design = np.column_stack([expected / max(expected.max(), 1e-9), drifts])
    size, t, p = np.full((3, hbo.shape[1]), np.nan)
    for k in signals.good:
        # Only an onset or an end that was recorded tells a response from a drift.
        if np.ptp(np.r_[expected[np.isfinite(hbo[:, k])], 0]) > 0.05 and np.ptp(expected) > 0.05:
            size[k], t[k], p[k] = _whitened_fit(design, hbo[:, k])
    responds = np.flatnonzero(p < FALSE_FOCUS_RATE / max(1, len(signals.good))).tolist()
    return Fit(size, t, sorted(responds, key=lambda k: -abs(t[k])))


def _whitened_fit(design: Floats, y: Floats) -> tuple[float, float, float]:
    """Blood flow changes slowly, so plain least squares would find a focus in any noise."""
    if len(y) <= NOISE_LAGS:
        return np.nan, np.nan, np.nan
    past = sliding_window_view(np.column_stack([design, y]), NOISE_LAGS + 1, axis=0)
    past = past[np.isfinite(past[:, -1]).all(axis=1)]
    if (freedom := len(past) - design.shape[1] - NOISE_LAGS) < 30:
        return np.nan, np.nan, np.nan
    white = past[:, :, -1]
    for _ in range(4):
        beta = np.linalg.lstsq(white[:, :-1], white[:, -1], rcond=1e-8)[0]
        # The drifts stay in: without them the noise would seem to have no slow part.
        noise = past[:, -1] - beta[0] * past[:, 0]
        noise -= noise.mean()
        memory = np.linalg.lstsq(noise[:, :-1], noise[:, -1], rcond=None)[0]
        white = past @ np.append(-memory, 1)
    # What the drifts cannot explain, of the expected response and of the signal.
    ends, drifts = white[:, [0, -1]], white[:, 1:-1]
    x, y = (ends - drifts @ np.linalg.lstsq(drifts, ends, rcond=1e-8)[0]).T
    size = x @ y / (x @ x + 1e-30)
    t = size * np.sqrt(x @ x * freedom / (np.sum((y - size * x) ** 2) + 1e-30))
    return size, t, 2 * special.stdtr(freedom, -abs(t))


def connectivity(resting_um: Floats) -> Floats:
    """Pearson's r between the columns, which have a row a second. Each row of it is a seed's map.

    NaN where a pair was known together for too short a time.
    """
    known, x = np.isfinite(resting_um).astype(float), np.nan_to_num(resting_um)
    n = known.T @ known
    n[n < SHORTEST_CONNECTIVITY_S] = np.nan
    mean = x.T @ known / n
    variance = (x**2).T @ known / n - mean**2
    variance[~(variance > 1e-18)] = np.nan
    return (x.T @ x / n - mean * mean.T) / np.sqrt(variance * variance.T)
