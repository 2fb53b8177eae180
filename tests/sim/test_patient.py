import numpy as np
import pytest
from scipy import signal

from edge.pipeline.montage import ELECTRODES
from edge.sim.patient import SimulatedPatient


def test_block_size_changes_nothing():
    patient = SimulatedPatient()
    pieces = [patient.read(n, 250).uv for n in (1, 998, 2, 0, 6499)]
    assert np.array_equal(np.concatenate(pieces), SimulatedPatient().read(7500, 250).uv)


def test_the_first_seizure_comes_within_a_minute_at_its_focus_and_slows_down():
    truth = SimulatedPatient().seizure(0)
    with_it, without = (SimulatedPatient(seizures=s).read(25000, 250).uv for s in (True, False))
    discharge = with_it - without
    first_s, *_, last_s = np.flatnonzero(discharge.any(axis=1)) / 250
    assert first_s < 60
    assert (first_s, last_s - first_s) == pytest.approx((truth.onset_s, truth.duration_s), abs=0.1)
    focus = discharge.std(axis=0).argmax()
    assert ELECTRODES[focus] == truth.focus
    periods = np.diff(signal.find_peaks(-discharge[:, focus], height=40)[0])
    assert periods[-10:].mean() > 1.4 * periods[:10].mean()


def test_the_background_has_an_eeg_size_and_the_chosen_mains():
    uv = SimulatedPatient(mains_hz=60, seizures=False).read(30_000, 500).uv
    assert (uv.std(axis=0) > 10).all() and (uv.std(axis=0) < 40).all()
    hz, power = signal.welch(uv[:, -1], 500, nperseg=500)
    assert hz[hz > 20][power[hz > 20].argmax()] == 60
