"""Mixes simulated discharges and artifacts into real backgrounds, and varies real windows."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from edge.detect.profiles import RATE_HZ, WINDOW_S
from edge.detect.window import FEWEST_USABLE_S, Floats
from models.training.bank import Bank
from models.training.recipes import Recipe
from models.training.rhythm_net import N_BINS, N_SAMPLES
from models.training.windows import Windows

T_S = (np.arange(N_SAMPLES) / RATE_HZ).astype(np.float32)


@dataclass
class Simulated:
    """Single derivations, of which the first half hold a discharge."""

    uv: Floats  # (n, samples)
    background_uv: Floats
    seizure: Floats  # 0 to 1
    share: Floats  # (n, N_BINS): the discharge's share of the power


def simulate(rng: Generator, real: Windows, bank: Bank, recipe: Recipe) -> Simulated:
    uv, background_uv = real.uv[:, 0], real.background_uv[:, 0]
    n, half = len(uv), len(uv) // 2
    # Healthy backgrounds are scaled down to the suppressed ones of a sick brain, and up.
    gain = _log_uniform(rng, *recipe.background_uv, n) / (_rms(uv) + 1)
    gain = np.where(rng.random((n, 1)) < 0.6, gain, np.float32(1))
    uv, background_uv = uv * gain, background_uv * gain
    bursting = np.flatnonzero(rng.random(n) < recipe.burst_share)
    uv[bursting] *= _bursts(rng, len(bursting))
    for chance in (0.55, 0.15):
        chosen = np.flatnonzero(rng.random(n) < np.where(np.arange(n) < half, 0.3 * chance, chance))
        uv[chosen] += pick(rng, bank.artifacts_uv, len(chosen))

    # A few windows without a seizure get a run too brief to be one.
    n_brief = n // 16
    host = uv[: half + n_brief]
    wave = pick(rng, bank.discharges, len(host))
    # Spikes stand out in the steps of a signal long before they do in its power.
    contrast = np.maximum(
        _rms(wave) / (_rms(host) + 0.5), 0.7 * _rms(np.diff(wave)) / (_rms(np.diff(host)) + 0.3)
    )
    wave *= np.maximum(
        _log_uniform(rng, *recipe.contrast, len(host)) / contrast,
        recipe.smallest_uv / np.ptp(wave, axis=1, keepdims=True),
    )
    seizure = np.zeros(n, np.float32)
    seizure[:half] = np.minimum(1, np.ptp(wave[:half], axis=1) / (recipe.sure_uv + 1e-3))
    wave[:half] *= _partial(rng, half)
    wave[half:] *= _gate(rng.uniform(-1, 11, n_brief), rng.uniform(1, 3, n_brief))
    share = np.zeros((n, N_BINS), np.float32)
    share[:half] = _power(wave[:half]) / (_power(wave[:half]) + _power(host[:half]) + 1e-3)
    host += wave
    _mask_seconds(rng, uv[:, None])
    background_uv *= _log_uniform(rng, 0.7, 1.4, n)
    faint = _faint(rng, n, recipe)
    return Simulated(uv * faint, background_uv * faint, seizure, share)


def vary(rng: Generator, real: Windows, others: Windows, bank: Bank, recipe: Recipe) -> None:
    """Blend in other people's backgrounds and artifacts, so that a person cannot be recognised."""
    n, n_rows, _ = real.uv.shape
    size_uv, other_uv = (_rms(w.uv.reshape(n, -1)) + 1 for w in (real, others))
    blend = rng.uniform(0, recipe.blend, (n, 1)) * (rng.random((n, 1)) < 0.6) * size_uv / other_uv
    real.uv += blend.astype(np.float32)[:, :, None] * others.uv
    chosen = np.flatnonzero(rng.random(n) < 0.2)
    artifact_uv = pick(rng, bank.artifacts_uv, len(chosen))
    artifact_uv *= np.minimum(1, size_uv[chosen] / (_rms(artifact_uv) + 1))
    field = rng.normal(0, 0.5, (len(chosen), n_rows, 1)).astype(np.float32)
    real.uv[chosen] += field * artifact_uv[:, None]
    gain = _log_uniform(rng, 1 / recipe.gain, recipe.gain, n)
    gain = (gain * _faint(rng, n, recipe))[:, :, None]
    real.uv *= gain
    real.background_uv *= gain * _log_uniform(rng, 0.75, 1.33, n)[:, :, None]
    _mask_seconds(rng, real.uv)


def pick(rng: Generator, waves: Floats, n: int) -> Floats:
    start = rng.integers(0, waves.shape[1] - N_SAMPLES + 1)
    signs = rng.choice(np.array([-1, 1], np.float32), (n, 1))
    return np.asarray(waves[rng.integers(0, len(waves), n), start : start + N_SAMPLES] * signs)


def _faint(rng: Generator, n: int, recipe: Recipe) -> Floats:
    """Gains. Contacts 20 mm apart record a fraction of what a 10-20 pair does."""
    is_faint = rng.random((n, 1)) < recipe.faint_share
    return np.where(is_faint, _log_uniform(rng, 0.2, 0.5, n), np.float32(1))


def _mask_seconds(rng: Generator, uv: Floats) -> None:
    """As the quality checks do."""
    for window in np.flatnonzero(rng.random(len(uv)) < 0.05):
        length_s = rng.integers(1, WINDOW_S - FEWEST_USABLE_S + 1)
        start_s = rng.integers(0, WINDOW_S - length_s + 1)
        uv[window, :, start_s * RATE_HZ : (start_s + length_s) * RATE_HZ] = 0


def _partial(rng: Generator, n: int) -> Floats:
    """Some discharges begin or end inside the window."""
    missing_s = rng.uniform(0, 5.5, n) * rng.choice([0, 1, -1], n, p=[0.65, 0.28, 0.07])
    return _gate(missing_s - 0.5, np.full(n, WINDOW_S + 1))


def _gate(start_s: np.ndarray, length_s: np.ndarray) -> Floats:
    since_s = T_S - start_s.astype(np.float32)[:, None]
    return np.clip(2 * np.minimum(since_s, length_s.astype(np.float32)[:, None] - since_s), 0, 1)


def _bursts(rng: Generator, n: int) -> Floats:
    """The envelope of burst suppression, or with a high floor, of trace alternant."""
    length_s, start_s = rng.uniform(1, 5, (2, n)), rng.uniform(-3, 10, n)
    later_s = start_s + length_s[0] + rng.uniform(2, 12, n)
    bursts = _gate(start_s, length_s[0]) + _gate(later_s, length_s[1])
    floor = _log_uniform(rng, 0.08, 0.6, n)
    return np.asarray(floor + bursts * _log_uniform(rng, 0.7, 3, n))


def _power(uv: Floats) -> Floats:
    """Over each half second and its neighbours."""
    power = np.square(uv).reshape(len(uv), N_BINS, -1).mean(axis=2)
    padded = np.pad(power, ((0, 0), (1, 1)), "edge")
    return np.asarray(padded[:, :-2] + power + padded[:, 2:])


def _rms(uv: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("nt,nt->n", uv, uv) / uv.shape[1])[:, None])


def _log_uniform(rng: Generator, low: float, high: float, n: int) -> Floats:
    return np.exp(rng.uniform(np.log(low), np.log(high), (n, 1))).astype(np.float32)
