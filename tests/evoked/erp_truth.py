"""Responses of known size mixed into EEG. No code is shared with the product or its simulator."""

from functools import cache

import edfio
import numpy as np
from scipy import signal

from edge.evoked.trace import Trace

RATE_HZ = 100
MIDLINE = ("Fz", "Cz", "Pz")
FRONTAL = {"Fz": 1, "Cz": 0.8, "Pz": 0.4, "F3": 0.8, "F4": 0.8, "C3": 0.6, "C4": 0.6}
PARIETAL = {"Fz": 0.4, "Cz": 0.8, "Pz": 1, "P3": 0.8, "P4": 0.8, "C3": 0.6, "C4": 0.6}
SERIES = {1: ("AA", "AB"), 2: ("BB", "BA"), 3: ("AB", "AA"), 4: ("BA", "BB")}  # first, last sound


@cache
def resting(path):
    return {one.label: one.data for one in edfio.read_edf(path).signals}


def real_background(path, names=MIDLINE):
    """Three minutes have to last a whole test, so they are played forth and back."""

    def make(rng, n):
        uv = np.column_stack([resting(path)[name] for name in names])
        loop = np.concatenate([uv, uv[::-1]])
        return loop.take(rng.integers(len(loop)) + np.arange(n), axis=0, mode="wrap")

    return make


def noise(rms_uv=8.0, n_channels=3):
    def make(rng, n):
        white = rng.standard_normal((n, n_channels)) + rng.standard_normal((n, 1))
        uv = signal.lfilter([1], [1, -0.85], white, axis=0)
        return uv * rms_uv / uv.std()

    return make


def add_wave(uv, onsets, size_uv, peak_ms, width_ms, spread=1.0):
    """A Gaussian after each onset. Size and peak may differ from trial to trial."""
    ms = np.arange(RATE_HZ) * 1000 / RATE_HZ
    sizes, peaks_ms = (np.broadcast_to(v, len(onsets))[:, None] for v in (size_uv, peak_ms))
    waves = sizes * np.exp(-(((ms - peaks_ms) / width_ms) ** 2) / 2)
    rows = onsets[:, None] + np.arange(len(ms))
    uv += np.bincount(rows.ravel(), waves.ravel(), len(uv))[:, None] * spread


def shuffled(rng, n_trials, n_rare):
    """True for a rare trial; each has at least two frequent ones before it."""
    rare = np.zeros(n_trials, bool)
    slots = np.sort(rng.choice(n_trials - 2 * n_rare, n_rare, replace=False))
    rare[slots + 2 * np.arange(1, n_rare + 1)] = True
    return rare


def oddball(seed, background, size_uv=0.0, peak_ms=200, width_ms=30, n_trials=500, interval_s=0.6):
    rng = np.random.default_rng(seed)
    rare = shuffled(rng, n_trials, n_trials // 5)
    onsets = np.rint((2 + interval_s * np.arange(n_trials)) * RATE_HZ).astype(np.int64)
    uv = background(rng, onsets[-1] + 3 * RATE_HZ)
    add_wave(uv, onsets, -3, 100, 20)
    add_wave(uv, onsets[rare], size_uv, peak_ms, width_ms)
    return Trace(uv, RATE_HZ, MIDLINE[: uv.shape[1]], onsets, 1 + rare.astype(np.int64))


def local_global(
    seed,
    background,
    local_uv=0.0,
    global_uv=0.0,
    types=None,
    names=MIDLINE,
    uneven=False,
    even_spread=False,
    surprise_uv=0.0,
):
    """`uneven` adds drift, habituation, blocks that differ, and a late wave after sound B.

    `surprise_uv` makes the local effect larger where the different sound is the rare one.
    """
    rng = np.random.default_rng(seed)
    types = types or rng.permutation([1, 2, 3, 4]).tolist()
    blocks = [10 * k + np.r_[[3] * 20, 1 + shuffled(rng, 100, 20)] for k in types]
    codes, block = np.concatenate(blocks), np.repeat(np.arange(len(types)), 120)
    onsets = np.rint((3 + 1.35 * np.arange(len(codes)) + 4.1 * block) * RATE_HZ).astype(np.int64)
    uv = background(rng, onsets[-1] + 3 * RATE_HZ)
    rare = codes % 10 == 2
    series = [SERIES[code // 10][code % 10 == 2] for code in codes.tolist()]
    different = np.array([first != last for first, last in series])
    frontal, parietal = (
        np.array([m.get(name, 0.2) for name in names]) for m in (FRONTAL, PARIETAL)
    )
    if uneven:
        gains = rng.uniform(0.6, 1.6, len(types))
        uv *= np.interp(np.arange(len(uv)), onsets, gains[block])[:, None]
        uv += np.cumsum(rng.normal(0.02, 0.3, uv.shape), axis=0)
        fading = np.exp(-(np.arange(len(codes)) % 120) / 40)
        add_wave(uv, onsets, rng.uniform(-6, 6, len(types))[block] + 4 * fading, 450, 100, parietal)
        add_wave(uv, onsets[[last == "B" for _, last in series]], 3, 400, 80, parietal)
    for before in range(0, 75, 15):
        add_wave(uv, onsets - before, -2, 100, 20, frontal)
    add_wave(uv, onsets[different], -local_uv, 150, 30, frontal)
    add_wave(uv, onsets[different & rare], -surprise_uv, 150, 30, frontal)
    add_wave(uv, onsets[different], local_uv, 290, 45, frontal)  # reaches into the global window
    latencies_ms = rng.normal(450, 30, rare.sum())
    add_wave(uv, onsets[rare], global_uv, latencies_ms, 80, 1 if even_spread else parietal)
    return Trace(uv, RATE_HZ, tuple(names), onsets, codes)


def write(path, trace, trigger="TRIG", annotations=None, pulse=2):
    """As an EDF file, with a trigger channel whose scaling does not give back zero exactly."""
    n = int(len(trace.uv) // trace.rate_hz * trace.rate_hz)
    signals = [
        edfio.EdfSignal(uv[:n].astype(float), trace.rate_hz, label=name, physical_dimension="uV")
        for name, uv in zip(trace.names, trace.uv.T, strict=True)
    ]
    if trigger:
        levels = np.zeros(len(trace.uv))
        levels[trace.onsets[:, None] + np.arange(pulse)] = trace.codes[:, None]
        scaled = {"label": trigger, "physical_range": (-500, 500)}
        signals.append(edfio.EdfSignal(levels[:n], trace.rate_hz, **scaled))
    notes = annotations and [
        edfio.EdfAnnotation(onset / trace.rate_hz, None, annotations[code])
        for onset, code in zip(trace.onsets.tolist(), trace.codes.tolist(), strict=True)
    ]
    edfio.Edf(signals, annotations=notes).write(path)
    return path
