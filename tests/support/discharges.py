"""Simulated discharges and look-alikes on real backgrounds, with their true times."""

import numpy as np

from edge.scalp.sites import POSITIONS, TEN_TWENTY, Layout, positions
from models.components import sources
from models.components.people import Eeg

PATTERNS = ("normal", "focal", "generalized", "absence")
FOCI = ("F7", "F8", "T3", "T4", "T3", "T4", "T5", "T6", "C3", "C4", "F3", "F4", "O1", "O2")


def add(eeg, uv, field):
    """A source, as seen against distant ears."""
    layout = Layout(eeg.names)
    return eeg._replace(uv=eeg.uv + np.outer(layout.weights @ field(positions(layout.sites)), uv))


def times_of(eeg):
    return np.arange(eeg.uv.shape[1]) / eeg.rate_hz


def train(eeg, times_s, peak_uv, width_s=0.014, slow=0.6, slow_s=0.06, rng=None):
    wave, t_s = sources.spike_wave(width_s, 0.35, slow_s, slow), times_of(eeg)
    sizes = rng.lognormal(0, 0.15, len(times_s)) if rng else np.ones(len(times_s))
    return peak_uv * sum(size * wave(t_s - at_s) for size, at_s in zip(sizes, times_s, strict=True))


def focus(site, reach=0.4):
    return sources.around(POSITIONS[site], reach)


def bifrontal(reach=1.0, shift=0.0):
    return sources.around((shift, 0.5), reach)


def with_look_alikes(rng, eeg):
    for make in (sources.blinks, sources.glances, sources.muscle, sources.heartbeat, sources.pops):
        if rng.random() < 0.5:
            source = make(rng, times_of(eeg))
            eeg = add(eeg, source.uv, source.field)
    return eeg


def with_pattern(rng, eeg, pattern):
    """Sizes, shapes, rates and places are drawn from clinical ranges."""
    duration_s = times_of(eeg)[-1]
    if pattern == "normal":
        return eeg
    count = round(rng.uniform(3, 12) * duration_s / 60)
    slots_s = np.arange(2, duration_s - 3, 2.5)
    times_s = rng.choice(slots_s, count, replace=False) + rng.uniform(0, 1, count)
    field = bifrontal(rng.uniform(0.8, 1.4), rng.normal(0, 0.05))
    if pattern == "focal":
        field = focus(rng.choice(FOCI), rng.uniform(0.3, 0.5))
        shape = rng.uniform(0.01, 0.035), rng.uniform(0.1, 0.7), rng.uniform(0.06, 0.11)
        peak_uv = rng.uniform(70, 200)
    elif pattern == "generalized":
        # Single complexes, or bursts of up to four at 3.5 to 5 Hz.
        burst_s = np.arange(rng.integers(1, 5)) / rng.uniform(3.5, 5)
        times_s = (times_s[:, None] + burst_s).ravel()
        shape = rng.uniform(0.01, 0.02), rng.uniform(0.3, 0.9), 0.045
        peak_uv = rng.uniform(100, 300)
    else:
        starts_s = rng.choice(np.arange(3, duration_s - 15, 20), rng.integers(1, 4), replace=False)
        rate_hz = rng.uniform(2.7, 3.7)
        runs = [s + np.arange(0, rng.uniform(3.5, 12), 1 / rate_hz) for s in starts_s]
        times_s = np.concatenate(runs)
        times_s += rng.normal(0, 0.008, len(times_s))
        shape = rng.uniform(0.01, 0.018), rng.uniform(0.6, 1.3), 0.2 / rate_hz
        peak_uv = rng.uniform(120, 350)
    return add(eeg, train(eeg, times_s, peak_uv, *shape, rng=rng), field)


def background(seconds=60, rate_hz=200, names=TEN_TWENTY, seed=0):
    """A plain waking EEG: a little of everything everywhere, and alpha at the back."""
    rng, t_s = np.random.default_rng(seed), np.arange(round(seconds * rate_hz)) / rate_hz
    uv = [8 * sources.noise(rng, t_s, 0, 5) + 3 * sources.noise(rng, t_s, 0, 25) for _ in names]
    eeg = Eeg(list(names), np.array(uv), rate_hz)
    return add(eeg, 12 * sources.noise(rng, t_s, 10, 0.7), focus("Oz", 0.6))


def blinking(eeg, times_s, peak_uv=200):
    uv = peak_uv * sum(sources.bump(times_of(eeg) - at_s, 0.05, 0.09) for at_s in times_s)
    return add(eeg, uv, lambda xy: np.exp((xy[:, 1] - 0.95) / 0.4))
