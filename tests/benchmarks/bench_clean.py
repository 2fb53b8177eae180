"""Artifact removal on people whom the labeller never saw. `--learned` takes the others."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import signal

from edge.clean.labeller import Labeller, label_of
from edge.clean.stored import KINDS
from models.components.examples import CLINIC, examples
from models.components.people import Eeg, load, recordings
from tests.conftest import SHARED
from tests.support import cleaning
from tests.support.cleaning import cleaned, kept
from tests.support.daemon import eeg_edge

DATA = SHARED / "data"
SCORED = "--learned" not in sys.argv
MOST_OF_A_PERSON = 3


def show(what, shares, target):
    low, middle = np.quantile(shares, [0, 0.5])
    print(f"{what}: median {middle:.1%}, worst {low:.1%}, n = {len(shares)} (target {target})")


def blinks_s(eeg):
    """Model-labelled by a rule: both frontal poles rise 75 µV over the central row for a moment."""
    row = dict(zip(eeg.names, eeg.uv, strict=True))
    sos = signal.butter(2, (1, 8), "bandpass", fs=eeg.rate_hz, output="sos")
    poles = signal.sosfiltfilt(sos, [row["Fp1"] - row["C3"], row["Fp2"] - row["C4"]])
    widths = (0.07 * eeg.rate_hz, 0.4 * eeg.rate_hz)
    return signal.find_peaks(poles.min(axis=0), 75, width=widths)[0] / eeg.rate_hz


def blinks(folder):
    lost = []
    for recording in recordings(DATA, "siena", SCORED):
        if not recording.seizures and len(times_s := blinks_s(eeg := load(recording.path))) >= 3:
            pairs = [("Fp1", "C3"), ("Fp2", "C4")]
            before, after = eeg.derived(pairs), cleaned(folder, eeg).derived(pairs)
            lost.append(1 - kept(before, after, (1, 8), [(s - 0.2, s + 0.3) for s in times_s]))
    show("Real blinks in siena, 1–8 Hz lost", lost, "80 %")
    if not SCORED:
        return
    bare = cleaning.read(SHARED / cleaning.OPENBCI, 8)
    for how, eeg in (("named", bare._replace(names=cleaning.OPENBCI_SITES)), ("unnamed", bare)):
        after = cleaned(folder, eeg)
        gone = 1 - kept(eeg, after, (1, 8), cleaning.OPENBCI_BLINKS_S, rows=[0, 1])
        alpha = kept(eeg, after, (8, 13), [cleaning.OPENBCI_ALPHA_S], rows=[6, 7])
        print(
            f"OpenBCI, {how}: blinks lose {gone:.1%} (target 80 %), alpha keeps {alpha:.1%} (90 %)"
        )


def alpha(folder):
    adults = [load(recording.path) for recording in recordings(DATA, "adults", SCORED)]
    for montage, records in (("19 channels", adults), ("headset", [a.headset() for a in adults])):
        shares = [kept(eeg, cleaned(folder, eeg), (8, 13)) for eeg in records]
        show(f"Resting alpha kept, {montage}", shares, "90 %")


def seizures(folder):
    everything = []
    for name in ("chbmit", "siena", "helsinki", "icu"):
        shares, people = [], []
        for recording in recordings(DATA, name, SCORED):
            if recording.seizures and people.count(recording.person) < MOST_OF_A_PERSON:
                people.append(recording.person)
                eeg = load(recording.path)
                shares.append(kept(eeg, cleaned(folder, eeg), (2, 12), recording.seizures))
        show(f"Seizures in {name}, 2–12 Hz kept", shares, "90 % at the median")
        everything += shares
    show("All seizures", everything, "90 % at the median")
    print(f"  {np.mean(np.array(everything) < 0.9):.0%} of them keep under 90 %")
    clips = [load(recording.path) for recording in recordings(DATA, "icu", SCORED)]
    show(
        "All icu clips, 2–12 Hz kept", [kept(c, cleaned(folder, c), (2, 12)) for c in clips], "none"
    )


def labels():
    views, truth = examples(DATA, CLINIC._replace(n_mixtures=150), SCORED)
    given = np.array([KINDS.index(label_of(p)) for p in Labeller().probabilities(views)])
    print(f"Components of simulated mixtures: {np.mean((given > 0) == (truth > 0)):.1%} right")
    for k, kind in enumerate(KINDS):
        print(f"  {kind}: {np.mean(given[truth == k] > 0):.1%} of {(truth == k).sum()} removed")


def speed(folder):
    eeg = cleaning.read(SHARED / cleaning.OPENBCI, 8)
    uv = np.tile(np.hstack([eeg.uv, eeg.uv[:, ::-1]]), 4)[:, : 600 * 250]
    path = cleaning.save(folder / "long.bdf", Eeg(cleaning.OPENBCI_SITES, uv, 250))
    began_s = time.perf_counter()
    eeg_edge("clean", path, folder / "out.bdf").check_returncode()
    wall_s, used = time.perf_counter() - began_s, resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu_s = used.ru_utime + used.ru_stime
    print(f"10 min of 8 channels, whole command: {wall_s:.1f} s, CPU {cpu_s:.1f} s (target 10 s)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        for measure in (speed, blinks, alpha, seizures):
            measure(Path(name))
    labels()
