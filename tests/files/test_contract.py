"""What every reader must do: the same 10 s, with a pause from 4 to 6 s, in each format."""

import gzip
import tracemalloc

import numpy as np
import pytest

from edge.errors import EdgeError
from edge.files import Stated, open_recording
from edge.files.writer import save
from edge.transfer.excerpt import Excerpt
from tests.files.made import counts, edf_bytes, openbci_text, put, rows_text

NAMES = ("Fp1", "Fp2", "C3", "C4", "T3", "T4", "O1", "O2")
COUNTS = counts(8 * 2000).reshape(2000, 8)
UV = COUNTS / 10
SAMPLES = np.r_[0:1000, 1500:2500]
TRUTH = UV[np.r_[0:1000, [999] * 500, 1000:2000]]


def edf(bdf=False, rows=slice(None), stamps=(0, 1, 2, 3, 6, 7, 8, 9)):
    signals = [(name, "uV", column) for name, column in zip(NAMES, COUNTS[rows].T, strict=True)]
    return edf_bytes(signals, len(stamps), stamps=stamps, bdf=bdf, reserved="EB"[bdf] + "DF+D")


def csv():
    header = "time," + ",".join(f"{name} (uV)" for name in NAMES)
    return f"{header}\n{rows_text([SAMPLES / 250, *UV.T])}".encode()


def bare_csv():
    cells = np.full((2500, 8), "nan", object)
    cells[SAMPLES] = UV
    return rows_text(cells.T, "\t")


def rewritten(folder):
    save(open_recording(put(folder, edf())), folder / "again.bdf")
    return open_recording(folder / "again.bdf")


def joined(folder):
    halves = (slice(1000), slice(1000, None))
    paths = [put(folder, edf(rows=rows, stamps=range(4)), str(rows.stop)) for rows in halves]
    return Excerpt([(open_recording(paths[0]), 100), (open_recording(paths[1]), 106)])


READERS = {
    "EDF+D": lambda folder: open_recording(put(folder, edf())),
    "BDF+D": lambda folder: open_recording(put(folder, edf(bdf=True))),
    "CSV": lambda folder: open_recording(put(folder, csv())),
    "CSV.gz": lambda folder: open_recording(put(folder, gzip.compress(csv()))),
    "bare CSV": lambda folder: open_recording(put(folder, bare_csv()), Stated(250, "uV", NAMES)),
    "OpenBCI": lambda folder: open_recording(
        put(folder, openbci_text(UV, SAMPLES % 256, 1.7e9 + SAMPLES / 250)), Stated(labels=NAMES)
    ),
    "our BDF+": rewritten,
    "two files": joined,
}


@pytest.fixture(scope="module", params=READERS)
def recording(request, tmp_path_factory):
    return READERS[request.param](tmp_path_factory.mktemp("contract"))


def test_it_describes_its_channels(recording):
    described = [(c.name, c.rate_hz, c.unit) for c in recording.channels]
    assert described == [(name, 250, "uV") for name in NAMES]
    assert all(c.limit >= np.abs(UV[:, k]).max() for k, c in enumerate(recording.channels))
    assert recording.duration_s == 10
    assert not recording.simulated


def test_a_pause_is_marked_and_keeps_the_time_axis(recording):
    assert recording.gaps() == [(4, 6)]
    np.testing.assert_allclose(recording.read_uv(0, 10, range(8)), TRUTH, atol=1e-9)


@pytest.mark.parametrize(
    ("start_s", "stop_s", "rows"),
    [
        (1.2, 3.3, slice(300, 825)),
        (0.001, 0.009, slice(1, 3)),
        (3.9, 6.1, slice(975, 1525)),
        (4.5, 5, slice(1125, 1250)),
        (-5, 0.1, slice(25)),
        (9.996, 99, slice(2499, None)),
        (20, 30, slice(0)),
        (3, 2, slice(0)),
    ],
)
def test_any_stretch_of_any_channels_can_be_read(recording, start_s, stop_s, rows):
    values = recording.read(start_s, stop_s, [5, 0])
    np.testing.assert_allclose(np.transpose(values), TRUTH[rows, [5, 0]], atol=1e-9)


def test_chunks_add_up_to_the_whole(recording, monkeypatch):
    monkeypatch.setattr("edge.files.recording.CHUNK_SAMPLES", 6000)
    chunks = list(recording.chunks([3]))
    assert len(chunks) == 4
    np.testing.assert_allclose(np.hstack(chunks)[0], TRUTH[:, 3], atol=1e-9)


def test_what_is_read_is_the_callers_own(recording):
    recording.read(0, 1, [0])[0][:] = 0
    assert recording.read(0, 1, [0])[0][0] == pytest.approx(TRUTH[0, 0])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "does not exist"),
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not an EDF"),
        (b"Dear colleague,\nplease find the recording attached.\n", "not an EDF"),
        (b"PK\x03\x04" + bytes(50), "workbook"),
        (gzip.compress(edf()), "Unpack it"),
        (b"\x1f\x8b" + b"x" * 50, "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_recording_gets_one_line(tmp_path, content, words):
    path = tmp_path / "file" if content is None else put(tmp_path, content)
    with pytest.raises(EdgeError, match=words) as error:
        open_recording(path)
    assert str(path) in str(error.value)
    assert "\n" not in str(error.value)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(EdgeError, match="not a file"):
        open_recording(tmp_path)


@pytest.mark.parametrize("kind", ["edf", "csv"])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("edge.files.recording.CHUNK_SAMPLES", 5000)
    monkeypatch.setattr("edge.files.table.BLOCK_CHARACTERS", 50_000)

    def peak_bytes(seconds):
        signals = [("C3", "uV", counts(250 * seconds))]
        text = "C3 (uV)\n" + rows_text([signals[0][2]])
        path = put(tmp_path, edf_bytes(signals, seconds) if kind == "edf" else text)
        tracemalloc.start()
        try:
            save(open_recording(path, Stated(250)), tmp_path / "out.edf")
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak_bytes(1)  # for the imports
    # Held in memory, the longer one's samples would take 480 kB more.
    assert peak_bytes(300) < peak_bytes(60) + 100_000
