"""Mixes known sources into real EEG, splits it, and labels each component by what it holds."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import stats

from edge.clean.ica import BAND_HZ, RATE_HZ, Decomposition, Inseparable, decompose
from edge.clean.stored import KINDS
from edge.clean.views import Views, scalp_maps, spectra, views_of
from edge.corpus.recording import Recording
from edge.scalp.signals import prepared
from edge.scalp.sites import POSITIONS, Floats, Layout, positions
from models.components import sources
from models.components.people import HEADSET, Eeg, load, recordings

SHARE_OF_SET = {
    **{"adults": 0.22, "siena": 0.22, "chbmit": 0.2},
    **{"icu": 0.14, "helsinki": 0.12, "infants": 0.1},
}
REFERENCES = (POSITIONS["Cz"], POSITIONS["FCz"], POSITIONS["AFz"], (0, -0.8), (0, -3))
MONTAGES = ("recorded", "headset", "few", "bipolar")
UNSURE = -1

Labels = NDArray[np.int64]


class Scene(NamedTuple):
    seed: int
    n_mixtures: int
    chance_of_source: dict[Callable[[Generator, Floats], sources.Source], float]
    chance_of_montage: tuple[float, ...]  # for each of MONTAGES
    placed_share: float  # files often do not say where their electrodes were


CLINIC = Scene(
    0,
    1500,
    {sources.blinks: 0.6, sources.glances: 0.25, sources.muscle: 0.4}
    | {sources.heartbeat: 0.2, sources.pops: 0.2, sources.discharges: 0.55},
    (0.3, 0.35, 0.25, 0.1),
    0.8,
)
# Few electrodes, on someone who is asked to blink and clench.
BENCH = Scene(
    2,
    450,
    {sources.flutter: 0.75, sources.muscle: 0.8, sources.pops: 0.2, sources.discharges: 0.5},
    (0.05, 0.35, 0.6, 0),
    0.6,
)
SCENES = (CLINIC, BENCH)


def joined(parts: Sequence[tuple[Views, Labels]]) -> tuple[Views, Labels]:
    views, labels = zip(*parts, strict=True)
    return Views(*map(np.concatenate, zip(*views, strict=True))), np.concatenate(labels)


def examples(folder: Path, scene: Scene, scored: bool) -> tuple[Views, Labels]:
    rng = np.random.default_rng(scene.seed + scored)
    sets = {name: recordings(folder, name, scored) for name in SHARE_OF_SET}
    read = lru_cache(maxsize=None)(load)
    found: list[tuple[Views, Labels]] = []
    while len(found) < scene.n_mixtures:
        pool = sets[rng.choice(list(sets), p=list(SHARE_OF_SET.values()))]
        person = rng.choice(sorted({recording.person for recording in pool}))
        own = [recording for recording in pool if recording.person == person]
        recording = own[rng.integers(len(own))]
        eeg, added = _mixture(rng, scene, _clip(rng, read(recording.path)))
        try:
            parts = decompose(eeg.uv, eeg.rate_hz)
        except Inseparable:
            continue
        layout = Layout([eeg.names[k] for k in parts.channels])
        labels = _labels(parts, layout, added, eeg.rate_hz, recording)
        if rng.random() >= scene.placed_share:
            layout = Layout(["?"] * len(layout.names))
        sure = labels != UNSURE
        found.append((Views(*(view[sure] for view in views_of(parts, layout))), labels[sure]))
    return joined(found)


def _clip(rng: Generator, eeg: Eeg) -> Eeg:
    length = min(eeg.uv.shape[1], round(rng.choice([20, 30, 45, 60, 90, 120]) * eeg.rate_hz))
    start = rng.integers(eeg.uv.shape[1] - length + 1)
    return eeg._replace(uv=eeg.uv[:, start : start + length] * rng.lognormal(0, 0.2))


def _mixture(rng: Generator, scene: Scene, eeg: Eeg) -> tuple[Eeg, list[sources.Source]]:
    layout, t_s = Layout(eeg.names), np.arange(eeg.uv.shape[1]) / eeg.rate_hz
    places = np.vstack([positions(layout.sites), REFERENCES[rng.integers(len(REFERENCES))]])
    added = [
        make(rng, t_s) for make, chance in scene.chance_of_source.items() if rng.random() < chance
    ]
    for source in added:
        gains = source.field(places) * rng.lognormal(0, 0.1, len(places))
        eeg = eeg._replace(
            uv=eeg.uv + np.outer(layout.weights @ (gains - gains[-1])[:-1], source.uv)
        )
    if all(ends and ends[1] for ends in layout.ends):
        return eeg, added  # bipolar already
    montage = rng.choice(MONTAGES, p=scene.chance_of_montage)
    if montage == "few":
        sites = HEADSET if rng.random() < 0.6 else rng.permutation(layout.sites)[:8]
        rows = [k for k, site in enumerate(layout.sites) if site in sites]
        return Eeg([eeg.names[k] for k in rows], eeg.uv[rows], eeg.rate_hz), added
    if montage == "bipolar" and len(eeg.names) > 16:
        return eeg.bipolar(), added
    return eeg.headset() if montage == "headset" else eeg, added


def _labels(
    parts: Decomposition,
    layout: Layout,
    added: list[sources.Source],
    rate_hz: float,
    recording: Recording,
) -> Labels:
    shares = np.zeros((len(parts.sources), len(KINDS)))
    for source in added:
        if source.uv.any():
            course = prepared(source.uv, rate_hz, RATE_HZ, *BAND_HZ)
            shares[:, KINDS.index(source.kind)] += np.corrcoef(course, parts.sources)[0, 1:] ** 2
    labels = np.full(len(shares), UNSURE)
    labels[(shares[:, 1:].sum(axis=1) < 0.25) & ~_own_artifacts(parts, layout, recording)] = 0
    labels = np.where(shares[:, 1:].max(axis=1) > 0.6, 1 + shares[:, 1:].argmax(axis=1), labels)
    # Whatever else it holds, a component with a fair part of a discharge has to stay.
    labels[shares[:, 0] > 0.25] = 0
    return labels


def _own_artifacts(parts: Decomposition, layout: Layout, recording: Recording) -> NDArray[np.bool_]:
    """Real EEG brings blinks and muscle of its own. They must not be taught as brain."""
    hz, power = spectra(parts.sources)
    power = power / power.sum(axis=1, keepdims=True)
    fast = power[:, hz > 18].sum(axis=1) > 0.45
    if recording.set == "icu" or len(layout.sites) < 4:
        return np.asarray(fast)  # comatose patients do not blink, and their discharges look like it
    strongest: Floats = positions(layout.sites)[np.abs(scalp_maps(parts, layout)).argmax(axis=0)]
    ocular = (strongest[:, 1] > 0.55) & (power[:, hz < 5].sum(axis=1) > 0.55)
    if recording.seizures:
        ocular &= stats.kurtosis(parts.sources, axis=1) > 3
    return np.asarray(fast | ocular)
