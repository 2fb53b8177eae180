"""fNIRS against MNE and simulated truth, and the live stream's timing."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from edge.nirs.analyses import linear_model
from edge.nirs.optics import Stimulus
from edge.nirs.signals import prepare
from edge.nirs.snirf import read_snirf
from tests.conftest import SHARED
from tests.support.nirs import EVENTS, in_own_network, mne_error, responding

REAL = SHARED / "data/nirs/neuro_run01.snirf"
RUNS = 100


def focus():
    for size_um in (0, 1, 2):
        optics = [responding(seed, size_um, jolts=3)[0] for seed in range(RUNS)]
        for correct in (True, False):
            fits = [linear_model(prepare(each, 6, correct), EVENTS) for each in optics]
            right = sum(fit.focus == 2 for fit in fits) if size_um else 0
            wrong = sum(fit.focus is not None for fit in fits) - right
            found_um = np.nanmedian([fit.size_um[2] for fit in fits])
            print(
                f"Simulated {size_um} µM, {'' if correct else 'un'}corrected: of {RUNS}, "
                f"{right} right and {wrong} wrong foci; size {found_um:.2f} µM"
            )


def false_focus_in_real_noise():
    signals, rng = prepare(replace(read_snirf(REAL), stimuli=()), 6), np.random.default_rng(0)
    made_up = ([Stimulus("", s, 15) for s in rng.uniform(10, 370, 5)] for _ in range(RUNS))
    wrong = sum(linear_model(signals, events).focus is not None for events in made_up)
    print(f"Real recording, made-up events: {wrong} of {RUNS} give a focus")


def live(folder):
    found = in_own_network("tests.nirs.lsl_bedside", folder, 20)
    for name, key in (("fNIRS in", "nirs"), ("EEG out", "eeg"), ("An event out", "event")):
        print(f"{name} over LSL: off by at most {1000 * found[f'{key}_error_s']:.0f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        error = mne_error(REAL, Path(name), dpf=6)
        print(f"HbO and HbR of {REAL.name} differ from MNE's by {error:.3%} (target 1 %)")
        focus()
        false_focus_in_real_noise()
        live(Path(name))
