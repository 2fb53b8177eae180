"""Simulated sources to mix into real EEG: a course in µV, and its field over the head."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import fft, signal

from edge.scalp.sites import POSITIONS, TEN_TWENTY, Floats
from models.training.shapes import log_uniform

Field = Callable[[Floats], Floats]  # from positions (n, 2) to gains (n,)


class Source(NamedTuple):
    kind: str
    uv: Floats
    field: Field


def blinks(rng: Generator, t_s: Floats) -> Source:
    """Single blinks, and now and then a volley of deliberate ones."""
    times_s = _random_times(rng, t_s, log_uniform(rng, 0.03, 0.7))
    rise_s = rng.uniform(0.03, 0.09)
    fall_s = rise_s * rng.uniform(1.1, 2.2)
    if rng.random() < 0.25:
        period_s = max(rng.uniform(0.2, 0.6), 2.5 * (rise_s + fall_s))
        for start_s in rng.uniform(0, t_s[-1], rng.integers(1, 4)):
            volley = np.cumsum(period_s * rng.lognormal(0, 0.1, rng.integers(3, 9)))
            times_s = np.append(times_s, start_s + volley)
    uv = np.zeros(len(t_s))
    for at_s in times_s:
        slower = rng.lognormal(0, 0.18)
        uv += rng.lognormal(0, 0.3) * bump(t_s - at_s, rise_s * slower, fall_s * slower)
    uv += rng.uniform(0, 0.6) * (rng.random() < 0.6) * _gaze(rng, t_s)
    uv += rng.uniform(0, 0.06) * noise(rng, t_s, 0.5, 1.5)
    field = _behind_the_eyes(rng.uniform(0.3, 0.7), rng.normal(0, 0.15))
    # Some amplifiers are wired upside down.
    sign = 1 if rng.random() < 0.75 else -1
    return Source("eye", sign * log_uniform(rng, 50, 450) * _coupled(rng, t_s, uv), field)


def flutter(rng: Generator, t_s: Floats) -> Source:
    """Blinking as fast as one can, as in a check of the electrodes: brief, rhythmic volleys."""
    period_s = 1 / rng.uniform(2.5, 6)
    rise_s = min(0.06, period_s * rng.uniform(0.1, 0.17))
    fall_s = rise_s * rng.uniform(1.1, 1.8)
    times_s = [*_random_times(rng, t_s, log_uniform(rng, 0.01, 0.1))]
    for start_s in _random_times(rng, t_s, log_uniform(rng, 0.015, 0.06)):
        times_s += [*start_s + np.cumsum(period_s * rng.lognormal(0, 0.07, rng.integers(3, 10)))]
    blinks = (rng.lognormal(0, 0.15) * bump(t_s - at_s, rise_s, fall_s) for at_s in times_s)
    uv = sum(blinks, np.zeros_like(t_s))
    uv += rng.uniform(0, 0.5) * _gaze(rng, t_s) + rng.uniform(0, 0.06) * noise(rng, t_s, 0.5, 1.5)
    field = _behind_the_eyes(rng.uniform(0.25, 0.6), rng.normal(0, 0.15))
    size_uv = rng.choice([-1, 1]) * log_uniform(rng, 90, 450)
    return Source("eye", size_uv * _coupled(rng, t_s, uv), field)


def glances(rng: Generator, t_s: Floats) -> Source:
    reach = rng.uniform(0.35, 0.65)
    left, right = around((-0.85, 0.8), reach), around((0.85, 0.8), reach)
    uv = log_uniform(rng, 30, 150) * _coupled(rng, t_s, _gaze(rng, t_s))
    return Source("eye", uv, lambda xy: right(xy) - left(xy))


def muscle(rng: Generator, t_s: Floats) -> Source:
    gate = _runs(rng, t_s, log_uniform(rng, 0.4, 10), log_uniform(rng, 1, 20))
    gate += rng.uniform(0, 0.5) ** 2
    uv = log_uniform(rng, 8, 90) * gate * noise(rng, t_s, rng.uniform(32, 60), rng.uniform(12, 22))
    site = rng.choice(["T3", "T4", "T3", "T4", "F7", "F8", "Fp1", "Fp2", "T5", "T6", "O1", "O2"])
    return Source("muscle", uv, around(POSITIONS[site], rng.uniform(0.15, 0.5)))


def heartbeat(rng: Generator, t_s: Floats) -> Source:
    period_s, width_s = 1 / rng.uniform(0.85, 2.7), rng.uniform(0.008, 0.016)
    beats = np.arange(t_s[-1] / period_s)
    sway = rng.uniform(0, 0.06) * np.sin(beats * rng.uniform(0.8, 1.8))
    times_s = np.cumsum(period_s * (1 + sway + rng.normal(0, 0.012, len(beats))))
    s_wave, t_wave = rng.uniform(0, 0.8), rng.normal(0.05, 0.1)
    uv = np.zeros(len(t_s))
    for lag_s in (t_s - at_s for at_s in times_s):
        qrs = bump(lag_s, width_s, width_s) - s_wave * bump(lag_s - 2.3 * width_s, width_s, width_s)
        uv += rng.normal(1, 0.06) * (qrs + t_wave * bump(lag_s - 0.25 * period_s**0.5, 0.05, 0.04))
    slope, level = rng.normal(0, (1, 0.5)), rng.normal(0, 0.5)
    return Source("heart", log_uniform(rng, 15, 90) * uv, lambda xy: xy @ slope + level)


def pops(rng: Generator, t_s: Floats) -> Source:
    uv, decay_s = np.zeros(len(t_s)), log_uniform(rng, 0.1, 0.8)
    for at_s in _random_times(rng, t_s, log_uniform(rng, 0.03, 0.4)):
        uv += rng.normal(0.5, 1) * (t_s > at_s) * np.exp(-np.abs(t_s - at_s) / decay_s)
    place = POSITIONS[rng.choice(TEN_TWENTY)]
    return Source("electrode", log_uniform(rng, 80, 700) * uv, around(place, 0.05))


def discharges(rng: Generator, t_s: Floats) -> Source:
    """What a careless cleaner takes for artifact: spikes, seizures, frontal delta."""
    style = rng.choice(["sporadic", "periodic", "seizure", "rhythm"])
    gate = _runs(rng, t_s, log_uniform(rng, 4, 60), log_uniform(rng, 4, 40))
    if style == "rhythm":
        centre_hz = log_uniform(rng, 1.5, 22)
        uv = 0.4 * gate * noise(rng, t_s, centre_hz, centre_hz * rng.uniform(0.02, 0.12))
        uv *= min(1, 6 / centre_hz)
    else:
        rate_hz = log_uniform(rng, 0.6, 2) if style == "periodic" else log_uniform(rng, 2, 6)
        if style == "sporadic":
            times_s = _random_times(rng, t_s, log_uniform(rng, 0.05, 0.6))
        else:
            gaps_s = rng.lognormal(0, rng.uniform(0.03, 0.2), int(t_s[-1] * rate_hz)) / rate_hz
            times_s = np.cumsum(gaps_s * np.linspace(1, rng.uniform(0.9, 1.4), len(gaps_s)))
            times_s = times_s[np.interp(times_s, t_s, gate) > 0.5]
        width_s = log_uniform(rng, 0.01, 0.05 if style == "periodic" else 0.035)
        slow_s = rng.uniform(0.07, 0.14) if style == "sporadic" else min(0.13, 0.2 / rate_hz)
        wave = spike_wave(width_s, rng.uniform(0.1, 0.7), slow_s, rng.uniform(0.2, 1))
        uv = sum((rng.lognormal(0, 0.2) * wave(t_s - at_s) for at_s in times_s), 0 * t_s)
    if rng.random() < 0.4:
        field = around((rng.normal(0, 0.1), rng.uniform(0.3, 0.75)), rng.uniform(0.6, 1.3))
    else:
        field = around(POSITIONS[rng.choice(TEN_TWENTY)], rng.uniform(0.25, 0.7))
    sign = 1 if rng.random() < 0.75 else -1
    return Source("brain", sign * log_uniform(rng, 50, 350) * uv, field)


def spike_wave(
    width_s: float, rebound: float, slow_s: float, slow: float
) -> Callable[[Floats], Floats]:
    """A negative peak of 1 at lag 0, a rebound, then a negative slow wave."""
    return lambda lag_s: (
        rebound * bump(lag_s - 3 * width_s, 1.3 * width_s, 1.8 * width_s)
        - bump(lag_s, width_s, 1.2 * width_s)
        - slow * bump(lag_s - 3 * width_s - 2 * slow_s, slow_s, slow_s)
    )


def around(centre: tuple[float, float], reach: float) -> Field:
    return lambda xy: np.exp(-((xy - centre) ** 2).sum(axis=1) / (2 * reach**2))


def bump(lag_s: Floats, rise_s: float, fall_s: float) -> Floats:
    wave = np.zeros(len(lag_s))
    near = slice(*np.searchsorted(lag_s, [-5 * rise_s, 5 * fall_s]))
    wave[near] = np.exp(-0.5 * (lag_s[near] / np.where(lag_s[near] < 0, rise_s, fall_s)) ** 2)
    return wave


def noise(rng: Generator, t_s: Floats, centre_hz: float, width_hz: float) -> Floats:
    gain = np.exp(-0.5 * ((fft.rfftfreq(len(t_s), t_s[1]) - centre_hz) / width_hz) ** 2)
    wave = fft.irfft(gain * np.exp(2j * np.pi * rng.random(len(gain))), len(t_s))
    return np.asarray(wave / wave.std())


def _behind_the_eyes(reach: float, tilt: float) -> Field:
    def field(xy: Floats) -> Floats:
        behind = np.hypot(0.35 * xy[:, 0], 0.96 - xy[:, 1])
        return np.asarray(np.exp((0.11 - behind) / reach) * (1 + tilt * xy[:, 0]))

    return field


def _random_times(rng: Generator, t_s: Floats, rate_hz: float) -> Floats:
    return rng.uniform(0, t_s[-1], max(2, rng.poisson(rate_hz * t_s[-1])))


def _gaze(rng: Generator, t_s: Floats) -> Floats:
    """The eyes rest, then jump."""
    jumps_s = np.sort(_random_times(rng, t_s, log_uniform(rng, 0.1, 1.2)))
    held = rng.normal(0, 0.6, len(jumps_s) + 1)[np.searchsorted(jumps_s, t_s)]
    window = signal.windows.hann(max(3, round(rng.uniform(0.06, 0.3) / t_s[1])))
    return np.convolve(held, window / window.sum(), "same")


def _runs(rng: Generator, t_s: Floats, on_s: float, off_s: float) -> Floats:
    gate, start_s = np.zeros(len(t_s)), rng.uniform(-0.5 * on_s, min(off_s, t_s[-1] / 2))
    while start_s < t_s[-1]:
        end_s = start_s + on_s * rng.uniform(0.6, 1.5)
        gate += np.interp(t_s, [start_s - 0.2, start_s, end_s, end_s + 0.2], [0, 1, 1, 0])
        start_s = end_s + off_s * rng.uniform(0.5, 1.5)
    return gate


def _coupled(rng: Generator, t_s: Floats, uv: Floats) -> Floats:
    """Through a clinical amplifier's high-pass, which gives a blink its undershoot."""
    b, a = signal.butter(1, log_uniform(rng, 0.05, 1.6), "highpass", fs=1 / t_s[1])
    return np.asarray(signal.lfilter(b, a, uv))
