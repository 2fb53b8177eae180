"""Discharges that recur with one shape and field. Their average shows what no single one does."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from edge.discharges.look_alikes import by_field
from edge.discharges.waves import RATE_HZ, WAVE, Samples, Waves, judge_average, samples, tops
from edge.scalp.signals import Flags, per_sample
from edge.scalp.sites import Floats, Layout

BLOCK_S = 200  # at most; the background must stay much the same within one
MOST_CANDIDATES = 200
MOST_FAMILIES = 4
FEWEST_MEMBERS = 5
# The correlation over channels and time, once whitened. Waves of alpha reach 0.65.
ALIKE = 0.7
SLOWEST_BEAT_S = 1.6
USUAL_BEAT_UV = 75.0


def family_waves(uv: Floats, sound: Flags, layout: Layout) -> Waves:
    """The arguments are those of a record."""
    found = [np.zeros(0, WAVE)]
    n_seconds = min(sound.shape[1], uv.shape[1] // RATE_HZ)
    edges_s = np.linspace(0, n_seconds, 2 + n_seconds // BLOCK_S).astype(int)
    for from_s, to_s in pairwise(edges_s):
        rows = np.flatnonzero(sound[:, from_s:to_s].sum(axis=1) > 0.8 * (to_s - from_s))
        seconds = sound[rows, from_s:to_s].all(axis=0)
        if len(rows) < 4 or seconds.sum() < 10:
            continue
        block = uv[rows, samples(from_s) : samples(to_s)]
        for at in _families(block, per_sample(seconds, RATE_HZ, block.shape[1])):
            found.append(_marks(uv, rows, at + samples(from_s), layout))
    return np.concatenate(found)


def _whitened(uv: Floats, sound: Flags) -> Floats:
    """With the background's rhythms and fields evened out, so that alpha no longer leads."""
    uv = uv / (np.median(np.abs(uv[:, sound][:, ::16]), axis=1, keepdims=True) + 0.5)
    seconds = uv.reshape(len(uv), -1, RATE_HZ)[:, sound[::RATE_HZ]][:, ::2]
    power = np.median(np.abs(np.fft.rfft(seconds * np.hanning(RATE_HZ))) ** 2, axis=1).mean(axis=0)
    gain = np.interp(np.arange(len(power)), [1, 4, 14, 30], [0, 1, 1, 0]) / np.sqrt(power + 1e-9)
    taps = np.roll(np.fft.irfft(gain), 24)[:49] * np.hanning(49)
    uv = signal.oaconvolve(uv, np.float32(taps[None]), "same", axes=1)
    level = ndimage.uniform_filter1d((uv**2).sum(axis=0), samples(0.25))
    quiet = uv[:, sound & (level <= np.quantile(level[sound], 0.8))]
    variances, fields = np.linalg.eigh(quiet @ quiet.T / quiet.shape[1])
    return np.asarray((fields / np.sqrt(variances + 0.1 * variances.mean() + 1e-12)).T @ uv)


def _families(uv: Floats, sound: Flags) -> Iterator[Samples]:
    """The aligned times of each family's members."""
    white = _whitened(uv, sound)
    level = ndimage.uniform_filter1d((white**2).sum(axis=0), samples(0.055))
    at = tops(level, 0.15, sound & (level > 1.8 * np.median(level[sound])))
    at = at[(at > samples(0.6)) & (at < len(level) - samples(0.6))]
    at = at[np.argsort(-level[at])[:MOST_CANDIDATES]]
    if len(at) < FEWEST_MEMBERS:
        return

    def pieces(lag: int) -> Floats:
        cut = white.T[at[:, None] + lag + np.arange(samples(-0.09), samples(0.16))]
        return np.asarray(cut.reshape(len(at), -1) / np.linalg.norm(cut, axis=(1, 2))[:, None])

    lags, own = np.arange(-5, 6), pieces(0)
    by_lag = np.array([own @ pieces(lag).T for lag in lags])
    alike, free = by_lag.max(axis=0), np.ones(len(at), bool)
    for _ in range(MOST_FAMILIES):
        closeness = free * np.sort(alike * free, axis=1)[:, -FEWEST_MEMBERS:-1].mean(axis=1)
        head = closeness.argmax()
        if closeness[head] < ALIKE:
            return
        members = free & (alike[head] > 0.8 * closeness[head])
        free &= ~members
        if members.sum() >= FEWEST_MEMBERS:
            yield np.sort((at + lags[by_lag[:, head].argmax(axis=0)])[members])


def _marks(uv: Floats, rows: Samples, at: Samples, layout: Layout) -> Waves:
    """Each member in each channel where the average is epileptiform."""
    reach = samples(0.5)
    average = np.zeros((len(uv), 2 * reach + 1))
    average[rows] = np.median(uv[:, at[:, None] + np.arange(-reach, reach + 1)], axis=1)[rows]
    waves = judge_average(average)
    if not len(waves):
        return waves
    lead, gaps_s = waves[np.abs(waves["uv"]).argmax()], np.diff(at) / RATE_HZ
    narrow = lead["kind"] != "spike-wave" and lead["duration_s"] < 0.09
    beat_like = abs(lead["uv"]) < USUAL_BEAT_UV or np.quantile(gaps_s, 0.25) < SLOWEST_BEAT_S
    if lead["doubtful"] or (narrow and beat_like):
        return waves[:0]  # an electrode's pops, or perhaps the heart
    if by_field(average[:, lead["at"], None], lead[None], layout)[0]:
        return waves[:0]
    marks = np.repeat(waves, len(at))
    marks["at"] += np.tile(at, len(waves)) - reach
    usual_s = np.median(gaps_s)
    steady = np.mean(np.abs(np.log(gaps_s / usual_s + 1e-9)) < np.log(1.5)) >= 0.6
    marks["periodic"] = steady and 0.4 <= usual_s <= 3 and len(at) >= 6
    return marks
