"""Searches every channel, and joins simultaneous waves into discharges."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from edge.discharges import look_alikes
from edge.discharges.families import family_waves
from edge.discharges.waves import BAND_HZ, RATE_HZ, WAVE, Samples, Waves, find_waves, samples
from edge.scalp.signals import Flags, prepared, stuck_seconds
from edge.scalp.sites import Floats, Layout, mirrored, side_of

N_THREADS = 2  # the filters run without the GIL; the other cores are the monitor's
TOGETHER_S = 0.09
WILD_UV = 3000.0
BACKGROUND_LAGS_S = (-1.9, -1.45, -1.1, -0.75, -0.5, 0.6, 0.85, 1.2, 1.55, 1.8)


@dataclass(frozen=True)
class Record:
    layout: Layout
    uv: Floats  # (n_channels, n_samples), in BAND_HZ at RATE_HZ
    sound: Flags  # (n_channels, n_seconds)

    @classmethod
    def of(cls, names: list[str], uv: Floats, rate_hz: float) -> "Record":
        return cls(Layout(names), *prepare(uv, rate_hz))

    def pairs(self) -> Samples:
        """(n, 2): the rows of each left channel and its mirror image, both mostly sound."""
        live = self.sound.sum(axis=1) > 0.5 * self.sound.any(axis=0).sum()
        rows = {ends: row for row, ends in enumerate(self.layout.ends) if ends and live[row]}
        pairs = []
        for (plus, minus), row in rows.items():
            # A channel against one ear is matched by its mirror image against either.
            images = [(mirrored(plus), minus and mirrored(minus)), (mirrored(plus), minus)]
            other = next((rows[image] for image in images if image in rows), row)
            if other != row and side_of(self.layout.names[row]) == "left":
                pairs.append((row, other))
        return np.array(pairs, int).reshape(-1, 2)


@dataclass(frozen=True)
class Discharge:
    at_s: float
    waves: Waves  # one for each channel that shows it, earliest first
    field_uv: Floats  # every channel's height at its peak
    lopsided: float  # 0 where left and right are alike, about 1 where one side alone has it
    side: str  # the side that has more of it: left, right or midline


def prepare(uv: Floats, rate_hz: float) -> tuple[Floats, Flags]:
    """The channels in the search's band and rate, and which of their seconds can be trusted."""
    band, bad = prepared(uv, rate_hz, RATE_HZ, *BAND_HZ), stuck_seconds(uv, rate_hz)
    rows, wild = np.nonzero(np.abs(band) > WILD_UV)
    bad[rows, np.minimum(wild // RATE_HZ, bad.shape[1] - 1)] = True
    # Filters ring beside a fault.
    return band, ~ndimage.maximum_filter1d(bad, 3)


def search(record: Record) -> tuple[list[Discharge], Waves]:
    """The discharges, and the slow waves that belong to none."""
    with ThreadPoolExecutor(N_THREADS) as pool:
        families = pool.submit(family_waves, record.uv, record.sound, record.layout)
        found = list(pool.map(find_waves, record.uv, record.sound))
    for channel, own in enumerate(found):
        own["channel"] = channel
    waves = _joined(np.concatenate([np.zeros(0, WAVE), *found]), families.result())
    slow = waves[waves["kind"] == "slow"]
    pairs = record.pairs()
    pointed = look_alikes.without_heartbeat(waves[waves["kind"] != "slow"], record.uv, pairs)
    groups = _genuine(record, _groups(pointed))
    discharges = _discharges(record, pairs, groups) if groups else []

    times = np.array([-np.inf, *(group["at"][0] for group in groups)])
    before = times[np.searchsorted(times, slow["at"] + samples(0.3)) - 1]
    alone = _genuine(record, _groups(slow[slow["at"] - before > samples(0.5)]))
    return discharges, np.concatenate([slow[:0], *alone])


def _joined(waves: Waves, more: Waves) -> Waves:
    """In order of time. A wave that both searches found counts once."""
    known = waves[waves["kind"] != "slow"]
    places = np.sort(np.append(known["channel"] << 32 | known["at"], np.iinfo(np.int64).max))
    wanted = more["channel"] << 32 | more["at"]
    is_new = places[np.searchsorted(places, wanted - samples(0.15))] > wanted + samples(0.15)
    waves = np.concatenate([waves, more[is_new]])
    return waves[np.argsort(waves["at"], kind="stable")]


def _groups(waves: Waves) -> list[Waves]:
    groups, first = [], 0
    while first < len(waves):
        end = int(np.searchsorted(waves["at"], waves["at"][first] + samples(TOGETHER_S), "right"))
        groups.append(waves[first:end])
        first = end
    return groups


def _genuine(record: Record, groups: list[Waves]) -> list[Waves]:
    groups = [group for group in groups if len(group) > 1 or not group["doubtful"][0]]
    leads = _leads(groups)
    fields = _heights(record, leads["at"], leads["duration_s"])
    other = look_alikes.by_field(fields, leads, record.layout)
    return [group for group, is_other in zip(groups, other, strict=True) if not is_other]


def _leads(groups: list[Waves]) -> Waves:
    """The largest wave of each group."""
    return np.array([group[np.abs(group["uv"]).argmax()] for group in groups], WAVE)


def _heights(record: Record, at: Samples, duration_s: Floats) -> Floats:
    """(n_channels, len(at)): each channel at these samples, over the feet of such a wave."""
    reach = np.ceil(np.minimum(0.7 * duration_s, 0.2) * RATE_HZ).astype(int)
    before, peak, after = (record.uv.take(at + k * reach, axis=1, mode="clip") for k in (-1, 0, 1))
    sound = record.sound.take(at // RATE_HZ, axis=1, mode="clip")
    return np.asarray((peak - (before + after) / 2) * sound)


def _discharges(record: Record, pairs: Samples, groups: list[Waves]) -> list[Discharge]:
    leads = _leads(groups)
    fields_uv = _heights(record, leads["at"], leads["duration_s"])
    left, right = ((fields_uv[pairs] - np.median(fields_uv, axis=0)) ** 2).sum(axis=0)
    sides = np.where(left > right, "left", "right").tolist()
    reaches = np.rint(np.maximum(0.05, leads["duration_s"]) * RATE_HZ).astype(int)
    lags, lopsided = np.array([samples(s) for s in (0, *BACKGROUND_LAGS_S)]), np.zeros(len(leads))
    for reach in np.unique(reaches):
        rows = np.flatnonzero(reaches == reach)
        for batch in np.array_split(rows, 1 + len(rows) // 200):
            at = (leads["at"][batch, None] + lags)[..., None] + np.arange(-reach, reach + 1)
            pieces = record.uv.take(at, axis=1, mode="clip")
            lopsided[batch] = _lopsided(pieces[pairs[:, 0]], pieces[pairs[:, 1]])
    sizes = np.abs(fields_uv)
    # Some peak in a channel without a mirror image.
    for k in np.flatnonzero(sizes[pairs].max(axis=(0, 1), initial=0) < 0.6 * sizes.max(axis=0)):
        sides[k], lopsided[k] = side_of(record.layout.names[int(sizes[:, k].argmax())]), 1
    once = [group[np.sort(np.unique(group["channel"], return_index=True)[1])] for group in groups]
    return [*map(Discharge, leads["at"] / RATE_HZ, once, fields_uv.T, lopsided, sides)]


def _lopsided(left: Floats, right: Floats) -> Floats:
    """From (n_pairs, n_discharges, the discharge and then pieces of background, n_samples).

    Two measures are averaged. The difference of the sides ignores the reference, but grows when
    one side lags. The difference of their sizes ignores lag, but an active reference hides it.
    """
    powers = np.array([left, right, left - right]).var(axis=-1)
    # In a run, most pieces hold other discharges, so one of the quietest stands for the background.
    background = np.sort(powers[..., 1:], axis=-1)[..., 2]
    excess = np.maximum(powers[..., 0] - background, 0.3 * powers[..., 0])
    left_uv, right_uv, difference_uv = np.sqrt(excess)
    sizes = np.linalg.norm([left_uv, right_uv, difference_uv, left_uv - right_uv], axis=1)
    return np.asarray(sizes[2:].mean(axis=0) / sizes[:2].max(axis=0, initial=1e-6))
