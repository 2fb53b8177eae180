"""Nothing here imports pylsl: that happens only in a network namespace of its own."""

import json

import mne
import pytest

from edge.errors import EdgeError
from edge.nirs import simulate
from edge.nirs.lsl import columns_of
from tests.support.nirs import in_own_network


@pytest.fixture(scope="module")
def bedside(tmp_path_factory):
    return in_own_network("tests.nirs.lsl_bedside", tmp_path_factory.mktemp("lsl"), 1)


def test_a_stream_is_recorded_on_the_eegs_clock_with_its_channels_sorted(bedside):
    assert bedside["nirs_error_s"] < 0.5
    assert bedside["columns"] == list(range(2, 17))


def test_each_unbroken_stretch_is_a_file_that_mne_reads(bedside):
    assert len(bedside["files"]) >= 2
    assert all(name.endswith(".snirf") for name in bedside["files"])
    raw = mne.io.read_raw_snirf(bedside["files"][0], verbose="error")
    assert raw.info["sfreq"] == pytest.approx(10, rel=0.1)
    assert raw.ch_names[:2] == ["S1_D1 690", "S1_D1 830"]


def test_losing_the_stream_leaves_the_eeg_alone(bedside):
    status = bedside["while_lost"]
    assert status["state"] != "cannot_tell"
    assert [alarm for alarm in status["alarms"] if alarm["cause"] != "seizure"] == []


def test_the_outlet_gives_the_recorded_eeg_and_events_without_their_text(bedside):
    assert bedside["labels"][:2] == ["Fp1", "Fp2"]
    assert bedside["eeg_error_uv"] < 0.05
    assert max(bedside["eeg_error_s"], bedside["event_error_s"]) < 0.5
    assert bedside["event"]["type"] == "note"
    assert "Okoro" not in json.dumps(bedside["event"])


def test_even_in_use_the_daemon_itself_loads_neither_library(bedside):
    assert any("numpy" in path for path in bedside["daemon_maps"])
    assert not any("h5py" in path or "liblsl" in path for path in bedside["daemon_maps"])


def test_a_stream_without_labels_is_taken_in_order_but_only_if_it_fits():
    probe = simulate.probe()
    assert columns_of(probe, [""] * 16) == list(range(16))
    with pytest.raises(EdgeError, match=r"17 channels, and nirs\.probe describes 16"):
        columns_of(probe, [""] * 17)
    with pytest.raises(EdgeError, match="no channel S1_D1 690"):
        columns_of(probe, ["S1-D1:760"] * 16)
