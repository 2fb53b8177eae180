"""Labelled windows of EEG and fNIRS, from paired recordings or with the fNIRS simulated."""

import sys
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from edge.corpus import Recording, read_corpora
from edge.corpus.recording import SEIZURE, UNSCORED
from edge.errors import EdgeError
from edge.files import open_recording
from edge.nirs import simulate
from edge.nirs.analyses import activity
from edge.nirs.eeg import Eeg
from edge.nirs.opinion import nirs_features, windows
from edge.nirs.optics import Floats, Optics, Stimulus
from edge.nirs.signals import prepare
from edge.nirs.store import optics_beside
from edge.transfer.excerpt import Excerpt

FEWEST_PEOPLE = 3
LONGEST_SIMULATED_S = 180  # of one file, so that no long recording outweighs the rest
LEAD_IN_S, LEAD_OUT_S = 120, 10
SILENT_SHARE, FALLING_SHARE = 0.2, 0.15  # of seizures: no response under the cap, or HbO falls
OTHER_RESPONSE_EVERY_S = 120


@dataclass(frozen=True)
class Examples:
    windows: NDArray[np.float32]
    is_seizure: NDArray[np.bool_]
    person: NDArray[np.str_]
    set: NDArray[np.str_]
    simulated: bool


def gather(folders: Sequence[Path], simulated: bool, dpf: float) -> Examples:
    parts, any_simulated = [], simulated
    for recording in read_corpora(folders):
        try:
            optics = None if simulated else optics_beside(recording.path)
            eeg = _eeg_features(recording, LONGEST_SIMULATED_S if simulated else np.inf)
            optics = optics or simulated_optics(recording, len(eeg))
            nirs = nirs_features(prepare(optics, dpf, correct_motion=False), 0, len(eeg))
        except EdgeError as error:
            print(f"Left out: {error}", file=sys.stderr)
            continue
        each, labels = windows(eeg, nirs), recording.labels(len(eeg))
        kept = np.isfinite(each).all(axis=(1, 2)) & (labels != UNSCORED)
        person, set_ = (np.full(kept.sum(), name) for name in (recording.person, recording.set))
        parts.append((each[kept].astype(np.float32), labels[kept] == SEIZURE, person, set_))
        any_simulated |= optics.simulated
    for wanted in (True, False):
        people = {str(person[0]) for _, truth, person, _ in parts if (truth == wanted).any()}
        if len(people) < FEWEST_PEOPLE:
            raise EdgeError(
                f"{len(people)} people have EEG with fNIRS {'during' if wanted else 'outside'}"
                f" a seizure, and a test on unseen people needs {FEWEST_PEOPLE}. Add recordings."
            )
    each, truth, person, set_ = map(np.concatenate, zip(*parts, strict=True))
    return Examples(each.astype(np.float32, copy=False), truth, person, set_, any_simulated)


def _eeg_features(recording: Recording, longest_s: float) -> Floats:
    file = Excerpt([(open_recording(recording.path), 0)], 0, longest_s)
    try:
        return Eeg(file, "child-adult").features()
    except EdgeError:
        return Eeg(file, "single-channel").features()


def simulated_optics(recording: Recording, n_seconds: int) -> Optics:
    """Seizures answer, but not always; arousal, handling and movement answer much alike."""
    rng = np.random.default_rng(zlib.crc32(f"{recording.set}/{recording.path.name}".encode()))
    seconds = np.arange(-LEAD_IN_S, n_seconds + LEAD_OUT_S, dtype=float)
    seizures = list(recording.seizures)
    if recording.path.stem.endswith("_after"):  # such a clip begins 20 s after a seizure
        seizures.append((-70, -20))
    drive = np.zeros((len(seconds), simulate.N_CHANNELS))
    for start_s, end_s in seizures:
        sign = rng.choice(
            [0, -1, 1], p=[SILENT_SHARE, FALLING_SHARE, 1 - SILENT_SHARE - FALLING_SHARE]
        )
        drive += sign * _drive(rng, seconds, start_s + rng.uniform(-3, 3), end_s - start_s, 1.5)
    for _ in range(rng.poisson(len(seconds) / OTHER_RESPONSE_EVERY_S)):
        sign = rng.choice([-1, 1], p=[0.25, 0.75])
        drive += sign * _drive(rng, seconds, rng.choice(seconds), rng.uniform(3, 40), 1)
    um = simulate.response_um(drive, rng.uniform(4, 8), rng.uniform(-0.5, 0.1))
    optics = simulate.measure(rng, um, rng.uniform(0.2, 0.6), rng.poisson(len(seconds) / 200))
    return optics.shifted(-LEAD_IN_S)


def _drive(
    rng: Generator, seconds: Floats, onset_s: float, duration_s: float, usual_um: float
) -> Floats:
    places_cm = simulate.probe().ends_cm.mean(axis=1)
    away_cm = np.linalg.norm(places_cm - rng.choice(places_cm), axis=1)
    field = usual_um * rng.lognormal(0, 0.5) * np.exp(-((away_cm / rng.uniform(2, 20)) ** 2))
    return np.outer(activity([Stimulus("", onset_s, duration_s)], seconds), field)
