"""Recordings whose truth is known. Their signals owe nothing to the product or its simulator."""

import numpy as np
from scipy import fft

from edge.evoked.protocols import PROTOCOLS
from edge.evoked.trace import Trace
from edge.evoked.verdict import judge_ear, next_level_db

SCREEN = PROTOCOLS["abr-screen"]


def real_abr(shared, person="P6", level_db=35):
    """The mean of that person's averages, as times and µV."""
    with np.load(shared / "data" / "abr" / f"{person}.npz") as data:
        return data["time_ms"], data["average_uv"][data["level_db"] == level_db].mean(axis=0)


def drawn_abr(wave_v_ms=7.0, size_uv=0.3):
    ms = np.arange(-2, 20, 0.05)
    peaks = ((-4.2, 0.3, 0.25), (-2.1, 0.4, 0.3), (0, 0.6, 0.4), (1.3, -0.5, 0.6))
    return ms, size_uv * sum(
        h * np.exp(-(((ms - wave_v_ms - at) / w) ** 2) / 2) for at, h, w in peaks
    )


def coloured(rng, n, rate_hz, slope, in_band_uv):
    """Power falls as 1/f^slope; `in_band_uv` is the rms from 100 to 1000 Hz."""
    size = fft.next_fast_len(n, real=True)
    hz = fft.rfftfreq(size, 1 / rate_hz).astype(np.float32)
    shape = hz.clip(5) ** np.float32(-slope / 2)
    shape *= in_band_uv * size / np.sqrt(4 * (shape[(hz >= 100) & (hz <= 1000)] ** 2).sum())
    return fft.irfft(shape * rng.standard_normal(2 * len(hz), np.float32).view(np.complex64), size)[
        :n
    ]


def abr_trace(
    seed,
    response=None,
    n_clicks=3000,
    rate_hz=4000,
    interval_ms=SCREEN.interval_ms,
    jitter_ms=SCREEN.jitter_ms,
    noise_uv=1.0,
    slope=1.0,
    hostile=False,
):
    """`hostile` adds muscle, mains, stimulus artifact and crosstalk, each of a random size."""
    rng = np.random.default_rng(seed)
    times_ms = 50 + np.cumsum(interval_ms + rng.uniform(-jitter_ms, jitter_ms, n_clicks))
    onsets = np.rint(times_ms * rate_hz / 1000).astype(np.int64)
    codes = 1 + np.arange(n_clicks) % 2
    n = onsets[-1] + rate_hz // 10
    uv = coloured(rng, n, rate_hz, rng.uniform(0, 2) if hostile else slope, noise_uv)
    ms = np.arange(round(0.03 * rate_hz)) * 1000 / rate_hz
    each = np.zeros((2, len(ms)))
    if response is not None:
        each += np.interp(ms, *response, right=0)
    pulse_ms = 0.5
    if hostile:
        pulse_ms = rng.choice([0.5, 1.0, 2.0])
        each += _artifacts(rng, ms, pulse_ms)
        uv += _mains(rng, n, rate_hz) + 20_000
        for _ in range(rng.poisson(0.2 * n / rate_hz)):
            size = round(rng.uniform(0.1, 1.5) * rate_hz)
            burst = uv[rng.integers(n) :][:size]
            muscle = coloured(rng, size, rate_hz, 1, rng.uniform(3, 30)) * np.hanning(size)
            burst += muscle[: len(burst)]
    rows = (onsets[:, None] + np.arange(len(ms))).ravel()
    uv += np.bincount(rows, each[codes - 1].ravel(), n).astype(np.float32)
    return Trace(uv[:, None], rate_hz, ("Fpz",), onsets, codes, pulse_ms=pulse_ms)


def _artifacts(rng, ms, pulse_ms):
    """The earphone's field flips with the click, though not exactly. Crosstalk does not flip."""
    ring = np.exp(-ms / rng.uniform(0.1, 0.8)) * np.cos(2 * np.pi * rng.uniform(0.5, 2) * ms)
    field = rng.uniform(1, 30) * np.outer([1, -rng.uniform(0.8, 1)], ring)
    decay_ms = rng.uniform(0.2, 3)
    coupled = np.exp(-ms / decay_ms) - (ms >= pulse_ms) * np.exp(-abs(ms - pulse_ms) / decay_ms)
    return field + rng.uniform(-10, 10) * coupled + rng.uniform(-5, 5) * (ms < pulse_ms)


def _mains(rng, n, rate_hz):
    hz = rng.choice([50, 60]) + rng.choice([0, rng.uniform(-0.2, 0.2)])
    cycle = np.arange(4096) / 4096
    harmonics = np.arange(1, 21)
    sizes = rng.uniform(2, 30) * rng.uniform(0, 1, 20) / harmonics ** rng.uniform(1, 2)
    sizes[1::2] /= 4
    table = sizes @ np.sin(2 * np.pi * (np.outer(harmonics, cycle) + rng.random((20, 1))))
    return table.astype(np.float32)[(np.arange(n) * (4096 * hz / rate_hz)).astype(np.int64) & 4095]


def real_sweeps(shared, person, level_db, n_sweeps=1200, rate_hz=8000):
    """Sweeps whose mean is the real average, and whose scatter gives it its real uncertainty.

    The data has no single sweeps. The longest averages at this level are weighted by the noise
    in their halves' difference, and that noise is put back in pairs that cancel.
    """
    with np.load(shared / "data" / "abr" / f"{person}.npz") as data:
        rows = (data["level_db"] == level_db) & (data["sweeps"] == data["sweeps"].max())
        time_ms, averages = data["time_ms"], data["average_uv"][rows]
        noises = (data["half1_uv"][rows] - data["half2_uv"][rows]) / 2
    weights = 1 / noises.var(axis=1)
    weights /= weights.sum()
    ms = np.arange(-2, 23, 1000 / rate_hz)
    mean = np.interp(ms, time_ms, weights @ averages)
    taper = np.hanning(len(ms))
    spectra = [fft.rfft(np.interp(ms, time_ms, noise) * taper) for noise in noises]
    power = weights**2 @ np.abs(spectra) ** 2 / (taper**2).mean()
    power = np.convolve(power, np.ones(3) / 3, "same")
    rng = np.random.default_rng(level_db)
    white = rng.standard_normal((n_sweeps // 4, 2, len(power), 2)) @ [1, 1j]
    noise = fft.irfft(white * np.sqrt(power * n_sweeps / 2), len(ms))
    sweeps = mean + np.concatenate([noise, -noise], axis=1).reshape(n_sweeps, -1)
    # Uneven pauses between the sweeps, as in a screen, so that none keeps step with the mains.
    starts = np.cumsum(len(ms) + rng.integers(0, 0.004 * rate_hz, n_sweeps))
    rows = (starts[:, None] + np.arange(len(ms))).ravel()
    uv = np.interp(np.arange(rows[-1] + 1), rows, sweeps.ravel())
    onsets = starts + round(0.002 * rate_hz)
    return Trace(uv[:, None], rate_hz, ("Fpz",), onsets, 1 + np.arange(n_sweeps) % 2)


def search(result_at, limit_db=60):
    """The product's threshold search, over `result_at(level_db)`."""
    protocol, runs, results = PROTOCOLS["abr-threshold-adult"], [], {}
    while (level_db := next_level_db(results, protocol.level_db, limit_db)) is not None:
        runs.append({"level_db": level_db, "analysis": result_at(level_db)})
        results[level_db] = runs[-1]["analysis"]["result"]
    return judge_ear(runs, protocol, None), list(results)
