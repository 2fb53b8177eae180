"""Finds spikes, sharp waves and slow waves in one channel."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from edge.corpus.recording import spans_of
from edge.scalp.signals import Flags, band_pass, per_sample
from edge.scalp.sites import Floats

RATE_HZ = 128
BAND_HZ = (0.5, 30.0)
BASELINE_S = 30
SMALLEST_UV = 20.0

# For each wave: its band, its segment, and the power over the baseline's that it needs.
BANDS_HZ = {"spike": (14.3, 30.0), "sharp": (4.0, 14.3), "slow": (2.5, 4.0)}
SEGMENTS_S = {"spike": 0.07, "sharp": 0.2, "slow": 0.4}
RATIOS = {"spike": 12.0, "sharp": 25.0, "slow": 40.0}
# A wave's peak over the median size of its surroundings: a sine has 1.4, and noise seldom 5.
# Company makes up for height: a slow wave after it, or a place in a periodic train.
CREST = {"alone": 6.5, "with slow wave": 5.0, "periodic": 3.5}
SLOW_WAVE_S = (0.04, 0.32)  # after a spike's peak
LONGEST_PERIODIC_S = 0.3
ALIKE = 0.5  # the correlation between one wave of a train and the next

WAVE = np.dtype(
    [
        ("channel", int),
        ("at", int),  # the sample of its peak
        ("kind", "U10"),  # spike, sharp, spike-wave or slow
        ("uv", float),  # its height, with its sign
        ("duration_s", float),
        ("periodic", bool),
        ("abrupt", bool),  # one flank is a step, as in an electrode's pop
        ("doubtful", bool),  # abrupt, or lying in a burst of muscle
    ]
)
Waves = NDArray[Any]
Samples = NDArray[np.int64]


def samples(seconds: float) -> int:
    return round(seconds * RATE_HZ)


def around(values: Floats, at: Samples, from_s: float, to_s: float, step: int = 1) -> Floats:
    """A row of values for each of the samples `at`."""
    return values.take(
        at[:, None] + np.arange(samples(from_s), samples(to_s) + 1, step), mode="clip"
    )


def find_waves(uv: Floats, sound_seconds: Flags) -> Waves:
    """`uv` is one channel in BAND_HZ at RATE_HZ."""
    if not sound_seconds.any():
        return np.zeros(0, WAVE)
    bands = {kind: band_pass(uv, RATE_HZ, *edges_hz) for kind, edges_hz in BANDS_HZ.items()}
    ratios = _over_baseline(bands, sound_seconds)
    sound = per_sample(sound_seconds, RATE_HZ, len(uv))
    sound[: samples(0.25)] = sound[-samples(0.25) :] = False
    pointed = _pointed_waves(uv, bands, ratios, sound)
    return np.concatenate([pointed, _slow_waves(uv, bands["slow"], ratios["slow"], sound)])


def _over_baseline(bands: dict[str, Floats], sound_seconds: Flags) -> dict[str, Floats]:
    """The baseline is the quietest 30 s. Its median is taken, since it may hold discharges too."""
    powers = np.array(
        [ndimage.uniform_filter1d(bands[kind] ** 2, samples(s)) for kind, s in SEGMENTS_S.items()]
    )
    step = 8
    usable = powers[:, ::step][:, per_sample(sound_seconds, RATE_HZ / step, len(powers[0, ::step]))]
    length = min(usable.shape[1], samples(BASELINE_S) // step)
    stretches = usable[:, : usable.shape[1] // length * length].reshape(len(powers), -1, length)
    levels = np.median(stretches, axis=2)
    baseline = levels[:, levels.sum(axis=0).argmin(), None]
    return dict(zip(SEGMENTS_S, powers / np.maximum(baseline, 0.5), strict=True))


def _pointed_waves(
    uv: Floats, bands: dict[str, Floats], ratios: dict[str, Floats], sound: Flags
) -> Waves:
    quick = band_pass(uv, RATE_HZ, BANDS_HZ["sharp"][0], np.inf)
    size = np.abs(quick)
    usual_uv = float(np.median(size[::7]))
    least_uv = max(SMALLEST_UV / 2, 2 * usual_uv)
    # One peak for each complex, and the most pointed one.
    at = tops(size + np.abs(bands["spike"]), 0.15, sound & (size > least_uv))
    # Most are waves of the background, and need no closer look.
    raised = (ratios["spike"][at] > 0.3 * RATIOS["spike"]) | (
        ratios["sharp"][at] > 0.5 * RATIOS["sharp"]
    )
    at = at[raised | (size[at] > 3 * usual_uv)]
    sign, top = np.sign(quick[at]), at
    spiky, sharp, slow = (ratios[kind][at] / RATIOS[kind] for kind in ("spike", "sharp", "slow"))
    at = _on_peak(uv, at, sign)
    height_uv, duration_s = _shape(uv, at, sign)
    slow_after = swing(uv, at, *SLOW_WAVE_S) > 0.3 * height_uv
    slow_after &= around(ratios["slow"], at, 0.15, 0.15)[:, 0] > RATIOS["slow"] / 5
    is_wave = height_uv > SMALLEST_UV
    shaped = is_wave & (duration_s <= SEGMENTS_S["sharp"])
    notable = is_wave & ((spiky > 0.5) | (sharp > 0.5) | (height_uv > 50))
    crest = _crest(size, top, notable)
    fast_crest = _crest(np.abs(bands["spike"]), top, shaped & slow_after & (spiky > 0.7))

    # Muscle twitches raise the spike band alone.
    strong = shaped & (((spiky > 1) & (sharp > 0.25)) | (sharp > 1))
    single = strong & (crest > np.where(slow_after, CREST["with slow wave"], CREST["alone"]))
    # Strong alpha hides a spike from the crest, but not from the band above it.
    single |= fast_crest > CREST["alone"]
    # In a run, each spike's surroundings are the other spikes. A long run may be fainter, and
    # above 4 Hz the slow waves leave their band, so there the spikes must be plain.
    runs = (
        (slow_after & (spiky > 0.5) & (slow > 0.4), (0.16, 0.5), 3),
        ((spiky > 0.3) & (slow > 0.1), (0.22, 0.45), 8),
        ((spiky > 1.5) & (sharp > 0.5) & (crest > 2.5), (0.16, 0.26), 4),
        ((spiky > 1) & (sharp > 0.5), (0.16, 0.26), 10),
    )
    in_run = np.any([_in_trains(uv, at, shaped & fit, gap_s, n) for fit, gap_s, n in runs], axis=0)
    # Discharges that never pause raise the baseline too, so their height may speak for them.
    repeated = notable & (duration_s <= LONGEST_PERIODIC_S) & (crest > CREST["periodic"])
    repeated &= (duration_s > 0.06) | (sharp > 0.15)  # or it could be a heartbeat
    periodic = _in_trains(uv, at, repeated, (0.4, 3.0), 6)

    waves = np.zeros(len(at), WAVE)
    waves["at"], waves["uv"], waves["duration_s"] = at, sign * height_uv, duration_s
    is_spike = duration_s <= SEGMENTS_S["spike"]
    waves["kind"] = np.select(
        [in_run | (is_spike & slow_after), is_spike], ["spike-wave", "spike"], "sharp"
    )
    waves["periodic"] = periodic & ~in_run
    waves["abrupt"] = _is_step(uv, at, sign) & ~in_run
    waves["doubtful"] = waves["abrupt"] | _is_in_burst(bands["spike"], at) & ~periodic & ~in_run
    return waves[single | in_run | periodic]


def judge_average(uv: Floats) -> Waves:
    """From (n_channels, a second) averaged around like events: the pointed waves at its middle."""
    quick = band_pass(uv, RATE_HZ, BANDS_HZ["sharp"][0], np.inf)
    first = uv.shape[1] // 2 - samples(0.09)
    middle = np.abs(quick[:, first:-first])
    peak = first + int(middle.max(axis=0).argmax())
    # The channels are laid end to end, so that each has one candidate.
    at, flat = peak + uv.shape[1] * np.arange(len(uv)), uv.ravel()
    sign, size = np.sign(quick[:, peak]), np.abs(quick[:, peak])
    at = _on_peak(flat, at, sign)
    height_uv, duration_s = _shape(flat, at, sign)
    crest = size / (np.median(around(np.abs(quick).ravel(), at, -0.35, 0.35), axis=1) + 0.2)
    # What is left of the background shows before the wave, and is no slow wave after it.
    least_uv = np.maximum(0.3 * height_uv, 2 * swing(flat, at, -0.4, -0.12))
    slow_after = swing(flat, at, *SLOW_WAVE_S) > np.maximum(least_uv, SMALLEST_UV)
    slow_after &= duration_s <= SEGMENTS_S["spike"]
    waves = np.zeros(len(uv), WAVE)
    waves["channel"], waves["at"] = np.divmod(at, uv.shape[1])
    waves["uv"], waves["duration_s"] = sign * height_uv, duration_s
    waves["kind"] = np.select(
        [slow_after, duration_s <= SEGMENTS_S["spike"]], ["spike-wave", "spike"], "sharp"
    )
    waves["abrupt"] = waves["doubtful"] = _is_step(flat, at, sign)
    fit = (height_uv > SMALLEST_UV) & (duration_s <= SEGMENTS_S["sharp"])
    if not (fit & (crest > CREST["alone"]))[size.argmax()]:
        return waves[:0]
    return waves[fit & (size > 0.5 * size.max())]


def _on_peak(uv: Floats, at: Samples, sign: Floats) -> Samples:
    nearby = sign[:, None] * around(uv, at, -0.016, 0.016)
    return np.asarray(at + nearby.argmax(axis=1) - samples(0.016))


def _in_trains(
    uv: Floats, at: Samples, eligible: Flags, interval_s: tuple[float, float], fewest: int
) -> Flags:
    """Waves that recur at a steady interval, and look alike."""
    rows, found = np.flatnonzero(eligible), np.zeros(len(at), bool)
    if len(rows) < fewest:
        return found
    gaps_s = np.diff(at[rows]) / RATE_HZ
    # Only the slow part is compared, which a heartbeat or a wave of alpha lacks.
    shapes = ndimage.uniform_filter1d(around(uv, at[rows], -0.1, 0.4), samples(0.1), axis=1)
    shapes = shapes - shapes.mean(axis=1, keepdims=True)
    linked = (gaps_s >= interval_s[0]) & (gaps_s <= interval_s[1])
    steady = linked[1:] & linked[:-1] & (np.abs(np.diff(np.log(gaps_s + 1e-9))) < np.log(1.5))
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    alike = (shapes[1:] * shapes[:-1]).sum(axis=1)
    for first, end in spans_of(steady):
        if end - first + 2 >= fewest and np.median(alike[first : end + 1]) > ALIKE:
            found[rows[first : end + 2]] = True
    return found


def _slow_waves(uv: Floats, slow: Floats, ratio: Floats, sound: Flags) -> Waves:
    at = tops(np.abs(slow), 0.25, (ratio > RATIOS["slow"]) & sound)
    waves = np.zeros(len(at), WAVE)
    height_uv = np.ptp(around(uv, at, -0.2, 0.2), axis=1)
    waves["at"], waves["kind"], waves["uv"] = at, "slow", np.sign(slow[at]) * height_uv
    waves["duration_s"] = SEGMENTS_S["slow"]
    return waves[height_uv > 2 * SMALLEST_UV]


def tops(size: Floats, within_s: float, wanted: Flags) -> Samples:
    highest = ndimage.maximum_filter1d(size, 2 * samples(within_s) + 1)
    return np.flatnonzero(wanted & (size == highest))


def _crest(size: Floats, at: Samples, wanted: Flags) -> Floats:
    """Against its neighbours and the seconds around: a wave in a burst of alpha is no spike.

    It is slow to work out, so it is left at 0 where it is not wanted.
    """
    crest, at = np.zeros(len(at)), at[wanted]
    near, far = around(size, at, -0.35, 0.35), around(size, at, -1.5, 1.5, step=5)
    medians = [np.median(rows, axis=1) for rows in (near, far)]
    crest[wanted] = size[at] / (np.maximum(*medians) + 0.2)
    return crest


def _shape(uv: Floats, at: Samples, sign: Floats) -> tuple[Floats, Floats]:
    """Height and duration. The lesser flank gives the height, so that a step or pop has none."""
    flanks = [around(uv, at, 0, 0.125), around(uv, at, -0.125, 0)[:, ::-1]]
    drops = [sign[:, None] * (uv[at, None] - flank) for flank in flanks]
    height_uv = np.minimum(*(drop.max(axis=1) for drop in drops))
    half_width = np.zeros(len(at))
    for drop in drops:
        past = (drop >= height_uv[:, None] / 2).argmax(axis=1)
        before, after = (drop[np.arange(len(at)), k] for k in (np.maximum(past - 1, 0), past))
        half_width += past - (after - height_uv / 2) / np.maximum(after - before, 1e-6)
    # The base of a bell is 1.7 times as wide as its middle.
    return height_uv, 1.7 * half_width / RATE_HZ


def _is_step(uv: Floats, at: Samples, sign: Floats) -> Flags:
    """An electrode pops at once and recovers slowly; the brain's waves have two slopes."""
    before, peak, after = (sign * around(uv, at, s, s)[:, 0] for s in (-0.03, 0, 0.03))
    gentle, steep = np.sort([peak - before, peak - after], axis=0)
    whole = np.ptp(around(uv, at, -0.08, 0.08), axis=1)
    return np.asarray((gentle < 0.45 * steep) & (steep > 0.7 * whole))


def _is_in_burst(fast: Floats, at: Samples) -> Flags:
    own, before, after = (
        np.abs(around(fast, at, *span_s)).max(axis=1)
        for span_s in ((-0.03, 0.03), (-0.25, -0.09), (0.09, 0.25))
    )
    return np.asarray((np.maximum(before, after) > 0.5 * own) & (own > SMALLEST_UV))


def swing(uv: Floats, at: Samples, from_s: float, to_s: float) -> Floats:
    """Peak to peak, without the fast waves."""
    smooth = ndimage.uniform_filter1d(around(uv, at, from_s, to_s), samples(0.06), axis=1)
    return np.asarray(np.ptp(smooth, axis=1))
