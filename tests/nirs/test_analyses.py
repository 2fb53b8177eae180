"""Quality, motion and the analyses, against simulated truth."""

from dataclasses import replace

import numpy as np
import pytest

from edge.nirs import report
from edge.nirs.analyses import connectivity, event_response, linear_model
from edge.nirs.optics import Stimulus
from edge.nirs.signals import prepare
from edge.nirs.snirf import read_snirf
from tests.support.nirs import EVENTS, responding


def test_each_bad_channel_is_dropped_with_its_reason():
    optics, rng = responding(seconds=120)[0], np.random.default_rng(1)
    light = optics.values.reshape(-1, 8, 2).copy()
    light[:, 0] = 0
    light[:, 1] = 2.5
    light[:, 2] = rng.normal(1, 0.02, (len(light), 2))
    light[:, 3] **= 12
    signals = prepare(replace(optics, values=light.reshape(-1, 16)), 6)
    assert signals.faults == ["no light", "flat or saturated", "no pulse", "noisy", *[None] * 4]
    assert np.isnan(signals.um[:, :4]).all() and np.isfinite(signals.um[:, 4:]).all()


def test_the_real_recording_has_a_pulse_and_the_synthetic_one_has_none(shared):
    folder = shared / "data/nirs"
    assert set(prepare(read_snirf(folder / "neuro_run01.snirf"), 6).faults) == {None}
    assert set(prepare(read_snirf(folder / "Simple_Probe.snirf"), 6).faults) == {"no pulse"}


def test_motion_correction_takes_out_a_slip_of_the_cap():
    still = responding(size_um=0, seconds=200)[0]
    slipped = replace(still, values=still.values * np.where(still.time_s > 100, 0.9, 1)[:, None])

    def step_um(correct):
        hbo = prepare(slipped, 6, correct).um[:, :, 0] - prepare(still, 6, correct).um[:, :, 0]
        return np.abs(hbo[210:230].mean(axis=0) - hbo[170:190].mean(axis=0)).max()

    assert step_um(False) > 1
    assert step_um(True) < 0.2 * step_um(False)


def test_a_gap_stays_a_gap():
    optics = responding(seconds=120)[0]
    kept = (optics.time_s < 50) | (optics.time_s > 70)
    signals = prepare(replace(optics, time_s=optics.time_s[kept], values=optics.values[kept]), 6)
    assert np.isnan(signals.at(np.array([51.0, 69]))).all()
    assert np.isfinite(signals.at(np.array([49.0, 71]))).all()


def test_the_response_has_the_true_size_and_timing():
    optics, um = responding(size_um=2, noise_um=0.1)
    response = event_response(prepare(optics, 6, correct_motion=False), EVENTS)
    assert response.n_events == 6
    np.testing.assert_allclose(response.mean_um[::2, 2], um[40:90, 2], atol=0.2)


def test_the_linear_model_finds_the_focus_and_none_in_noise():
    fit = linear_model(prepare(responding(focus=5, size_um=2, jolts=3)[0], 6), EVENTS)
    assert fit.responds == [5]
    quiet = [linear_model(prepare(responding(seed, 0)[0], 6), EVENTS) for seed in range(5)]
    assert [fit.focus for fit in quiet] == [None] * 5


def test_an_event_that_fills_the_record_cannot_be_told():
    signals = prepare(responding(seconds=90)[0], 6)
    (kind,) = report.measured(signals, [Stimulus("all", -100, 400)])["events"]
    assert (kind["focus"], kind["response"], set(kind["t"])) == (None, None, {None})


def test_connectivity_is_pearsons_r_over_what_a_pair_shares():
    x = np.random.default_rng(0).normal(size=(300, 4)) @ np.triu(np.ones((4, 4))) + 5
    x[:100, 1] = x[50:, 3] = np.nan
    r = connectivity(x)
    assert r[0, 2] == pytest.approx(np.corrcoef(x[:, 0], x[:, 2])[0, 1])
    assert r[1, 2] == r[2, 1] == pytest.approx(np.corrcoef(x[100:, 1], x[100:, 2])[0, 1])
    assert np.isnan(r[3]).all()
