import os
import shutil
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import mne
import numpy as np
import pyedflib
import pytest

from edge.files.edf import EdfFile
from edge.pipeline.montage import ELECTRODES, HEADSET
from edge.store import recorder as recorder_module
from edge.store.recorder import Recorder, mend
from edge.store.sessions import Patient, Session
from edge.store.storage import Storage
from edge.stream import StreamInfo
from tests.support.recordings import INFO, block_of, quiet_uv

SESSION = Session("a" * 32, Patient("Zoë ../O'Neil\n", "7 B"), "neonate", "board", "2026-03-04T")


@pytest.fixture
def storage(tmp_path):
    with closing(Storage(tmp_path)) as storage:
        yield storage


def recorder_for(storage, info=INFO, session=SESSION, reserve_bytes=0):
    where = (storage.data_dir, storage.sessions, session)
    return Recorder(*where, HEADSET, info, 0, lambda: 1.8e9, reserve_bytes)


def paths(storage):
    return [storage.data_dir / r.path for r in storage.sessions.recordings(SESSION.id)]


def read(path):
    with pyedflib.EdfReader(str(path)) as reader:
        counts = np.stack([reader.readSignal(k, digital=True) for k in range(8)], axis=1)
        return counts, list(zip(*reader.readAnnotations(), strict=True))


@pytest.mark.parametrize("gain", [24, 1])
def test_outside_readers_see_the_counts_and_their_microvolts(storage, gain):
    info = StreamInfo(250, gain, 8)
    block = block_of(quiet_uv(3) + np.linspace(-60_000, 60_000, 8), info)
    block.counts[:2, 0] = -(2**23), 2**23 - 1
    with closing(recorder_for(storage, info)) as recorder:
        for start in range(0, 750, 37):
            recorder.write(block[start : start + 37])
    (path,) = paths(storage)
    assert np.array_equal(read(path)[0], block.counts)
    raw = mne.io.read_raw_bdf(path, verbose="error")
    assert raw.ch_names == list(ELECTRODES)
    error_uv = raw.get_data().T * 1e6 - block.counts * info.uv_per_count
    assert np.abs(error_uv).max() <= 1.01 * info.uv_per_count


def test_the_name_is_in_the_header_and_not_in_the_path(storage):
    with closing(recorder_for(storage)) as recorder:
        recorder.write(block_of(quiet_uv(1)))
    (path,) = paths(storage)
    assert path.read_bytes()[8:88].split() == [b"7_B", b"X", b"X", b"Zoe_../O'Neil?"]
    assert "Neil" not in str(path) and b"SIMULATED" not in path.read_bytes()


def test_simulated_data_is_marked_in_name_header_and_annotation(storage):
    with closing(recorder_for(storage, session=replace(SESSION, source="replay"))) as recorder:
        recorder.write(block_of(quiet_uv(1)))
    (path,) = paths(storage)
    assert "simulated" in path.name and "SIMULATED" in EdfFile(path).recording_field
    assert read(path)[1][0][2].startswith("SIMULATED")


def test_no_annotation_is_dropped_or_cut_when_many_fall_in_one_record(storage):
    texts = [f"note {k} ünï" for k in range(60)]
    with closing(recorder_for(storage)) as recorder:
        recorder.write(block_of(quiet_uv(1)))
        for text in [*texts, "é" * 500, "a\x14b\0c"]:
            recorder.annotate(0.5, text)
    found = [text for onset_s, _, text in read(paths(storage)[0])[1] if onset_s == 0.5]
    assert sorted(t for t in found if t.startswith("note")) == sorted(texts)
    assert "".join(t for t in found if t.startswith("é")) == "é" * 500
    assert "a b c" in found


def test_last_annotations_do_not_lengthen_the_file(storage):
    with closing(recorder_for(storage)) as recorder:
        recorder.write(block_of(quiet_uv(5)))
        recorder.annotate(5, "Seizure end")
    counts, marks = read(paths(storage)[0])
    assert len(counts) == 5 * 250 and [(m[0], m[2]) for m in marks] == [(5, "Seizure end")]


def test_a_short_gap_is_padded_and_marked_and_a_long_one_starts_a_new_file(storage):
    lost = np.zeros(100 * 250, bool)
    lost[300:350] = lost[10 * 250 : 95 * 250] = True
    block = block_of(quiet_uv(100), lost=lost)
    with closing(recorder_for(storage)) as recorder:
        recorder.write(block[:-100])
    first, second = storage.sessions.recordings(SESSION.id)
    assert (first.start_s, first.duration_s, second.start_s, second.duration_s) == (0, 70, 95, 5)
    assert read(paths(storage)[0])[1] == [(1.2, 0.2, "No signal"), (10, 60, "No signal")]
    counts, marks = read(paths(storage)[1])
    assert np.array_equal(counts[:-100], block.counts[95 * 250 : -100])
    assert marks == [(4.6, 0.4, "No signal")]


def test_a_long_recording_continues_in_the_next_file_with_no_sample_lost(storage, monkeypatch):
    monkeypatch.setattr(recorder_module, "LONGEST_FILE_S", 4)
    block = block_of(quiet_uv(10))
    with closing(recorder_for(storage)) as recorder:
        recorder.write(block)
    assert len(paths(storage)) == 3
    assert np.array_equal(np.concatenate([read(path)[0] for path in paths(storage)]), block.counts)


def test_movement_is_recorded_in_g_beside_the_eeg(storage):
    accel_g = np.tile(np.float32([0, -0.5, 1]), (250, 1))
    with closing(recorder_for(storage, replace(INFO, has_motion=True))) as recorder:
        recorder.write(block_of(quiet_uv(1), accel_g=accel_g))
    with pyedflib.EdfReader(str(paths(storage)[0])) as reader:
        assert [reader.readSignal(k).mean() for k in (8, 9, 10)] == pytest.approx(
            [0, -0.5, 1], abs=1e-4
        )


def test_a_power_cut_past_the_last_sync_costs_at_most_two_seconds(storage, monkeypatch):
    """The disk may keep any part of what was written since the sync, or zeros in its place."""
    synced = []
    monkeypatch.setattr(os, "fdatasync", lambda fd: synced.append(os.fstat(fd).st_size))
    rng = np.random.default_rng(0)
    block, recorder, cuts = block_of(quiet_uv(20)), recorder_for(storage), []
    for end in range(25, len(block) + 1, 25):
        recorder.write(block[end - 25 : end])
        if end > 250 and end % 250 == 0:
            content = paths(storage)[0].read_bytes()
            cuts += [(end, content, rng.integers(synced[-1], len(content) + 1)) for _ in range(6)]
        recorder.sync()
    recorder.close()
    for end, content, length in cuts:
        zeros = bytes(rng.integers(2) * (len(content) - length))
        (storage.data_dir / "cut.bdf").write_bytes(content[:length] + zeros)
        mend(storage.data_dir, storage.sessions, "cut.bdf")
        counts, _ = read(storage.data_dir / "cut.bdf")
        assert len(counts) >= end - 2 * 250
        assert np.array_equal(counts, block.counts[: len(counts)])


def test_a_full_disk_closes_the_file_whole_and_recording_resumes_with_room(storage, monkeypatch):
    usage = SimpleNamespace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    block = block_of(quiet_uv(60))
    with closing(recorder_for(storage, reserve_bytes=10**6)) as recorder:
        recorder.write(block[: 15 * 250])
        usage.free = 0
        recorder.write(block[15 * 250 : 35 * 250])
        assert recorder.fault == "The disk is full" and not recorder.is_recording
        usage.free = 10**9
        recorder.write(block[35 * 250 :])
        assert recorder.is_recording
    spans = [(r.start_s, r.duration_s) for r in storage.sessions.recordings(SESSION.id)]
    assert spans == [(0, 20), (40, 20)]
    assert np.array_equal(read(paths(storage)[1])[0], block.counts[40 * 250 :])
