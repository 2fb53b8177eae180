"""Files from other people's equipment, against MNE, pyEDFlib or the text itself."""

import gzip

import mne
import numpy as np
import pytest

from edge.errors import EdgeError
from edge.files import QuestionError, Stated, open_recording

EDF_FILES = [
    "duplicate_channel_labels.edf",
    "neonatal-bursts.edf",
    "short_psg.edf",
    "test.bdf",
    "test_edf_stim_channel.edf",
    "test_generator_datarec_generator_0_5.bdf",
    "test_subsecond.bdf",
    "test_uneven_samp.edf",
    "test_utf8.edf",
]


def test_no_file_is_left_out(shared):
    assert sorted(path.name for path in (shared / "data/edf").iterdir()) == EDF_FILES


@pytest.mark.parametrize("name", EDF_FILES)
def test_edf_and_bdf_agree_with_mne(shared, name):
    path = shared / "data/edf" / name
    ours = open_recording(path)
    read = mne.io.read_raw_bdf if name.endswith("bdf") else mne.io.read_raw_edf
    raw = read(path, stim_channel=None, verbose="error")
    assert [channel.name for channel in ours.channels] == raw.ch_names
    assert ours.duration_s == pytest.approx(raw.n_times / raw.info["sfreq"])
    assert ours.start.replace(microsecond=0) == raw.info["meas_date"].replace(
        tzinfo=None, microsecond=0
    )
    notes = ours.annotations()
    assert [note.text for note in notes] == list(raw.annotations.description)
    np.testing.assert_allclose([note.onset_s for note in notes], raw.annotations.onset, atol=1e-5)
    for rate_hz in {channel.rate_hz for channel in ours.channels}:
        # One rate at a time, or MNE would resample.
        others = [c.name for c in ours.channels if c.rate_hz != rate_hz]
        theirs = read(path, exclude=others, stim_channel=None, verbose="error")
        assert theirs.info["sfreq"] == pytest.approx(rate_hz)
        picks = [k for k, channel in enumerate(ours.channels) if channel.rate_hz == rate_hz]
        for k, mine, volts in zip(picks, ours.read(channels=picks), theirs.get_data(), strict=True):
            per_volt = 1e6 / (ours.channels[k].uv_per_unit or 1e6)
            np.testing.assert_allclose(mine, volts * per_volt, rtol=1e-9, atol=1e-6)


def rows_of(path, skipped, n_columns):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        lines = file.readlines()[skipped:]
    return np.array([[float(cell) for cell in line.split(",")[:n_columns]] for line in lines])


@pytest.mark.parametrize(
    ("name", "header_lines"),
    [("blinks-clench-alpha-v3.txt.gz", 6), ("blinks-clench-alpha-v5.txt.gz", 5), ("railed.txt", 5)],
)
def test_openbci_agrees_with_the_text(shared, name, header_lines):
    path = shared / "data/openbci" / name
    ours = open_recording(path)
    assert [(c.rate_hz, c.unit) for c in ours.channels] == [(250, "uV")] * 8 + [(250, "g")] * 3
    np.testing.assert_array_equal(np.transpose(ours.read()), rows_of(path, header_lines, 12)[:, 1:])
    assert ours.gaps() == []


@pytest.mark.parametrize("run", [1, 6])
def test_muse_csv_with_jittery_stamps_agrees_with_the_text(shared, run):
    path = shared / f"data/oddball/auditory-p300-run{run}.csv.gz"
    ours = open_recording(path)
    assert [c.name for c in ours.channels] == ["TP9", "AF7", "AF8", "TP10", "Right AUX", "Marker0"]
    assert {channel.rate_hz for channel in ours.channels} == {256}
    np.testing.assert_array_equal(np.transpose(ours.read()), rows_of(path, 1, 7)[:, 1:])
    with pytest.raises(QuestionError, match="--unit"):
        ours.read_uv(0, 1, [0])


def test_a_table_of_averages_is_not_taken_for_a_recording(shared):
    with pytest.raises(EdgeError, match="time runs backwards"):
        open_recording(shared / "data/oddball/mmn-averages.csv.gz", Stated(rate_hz=512))
