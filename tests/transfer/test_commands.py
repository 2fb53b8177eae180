"""info, analyze, import and export, as typed."""

import csv
import json
import zipfile
from datetime import datetime

import mne_bids
import numpy as np
import pyedflib
import pytest

from edge.cli import main
from edge.errors import EdgeError
from edge.files import open_recording
from edge.pipeline.montage import ELECTRODES
from edge.review.imports import all_imports
from edge.sim.patient import SimulatedPatient
from edge.transfer.excerpt import Excerpt
from tests.files.made import counts, edf_bytes, openbci_text, put, rows_text

SECRETS = (b"Okafor", b"MRN4471", b"2021", b"02.03.21", b"04.05.06", b"04:05", b"Mensah", b"1-FEB")
SIGNALS = [
    ("EEG C3-Cz", "uV", counts(2500)),
    ("EEG O1-Cz", "uV", counts(2500, 1)),
    ("ECG Okafor", "mV", counts(2500, 2)),
]
NOTES = {
    0: b"+0.5\x14Before\x14\0",
    1: b"+1\x153\x14Eyes closed\x14\0",
    3: b'+3.25\x14=HYPERLINK("x");\tMrs Okafor came\x14\0',
    4: b"+4\x14Seizure onset: told Dr Mensah\x14\0",
}


@pytest.fixture
def run(capsys, tmp_path):
    def run(*args):
        where = [] if args[0] == "info" else ["--data-dir", tmp_path / "data"]
        code = main([str(arg) for arg in [*args, *where]])
        out, err = capsys.readouterr()
        assert not code or err.count("\n") == 1, err
        return code, out, err

    return run


@pytest.fixture
def named(tmp_path):
    """12 s, with a pause from 6 to 8 s, and a name wherever one fits."""
    content = edf_bytes(
        SIGNALS,
        10,
        stamps=[*range(6), *range(8, 12)],
        notes=NOTES,
        reserved="EDF+D",
        patient="MRN4471 F 01-FEB-2021 Baby_Okafor",
        recording="Startdate 02-MAR-2021 MRN4471 Mensah X",
    )
    return put(tmp_path, content, "Okafor.edf")


def test_info_says_when_the_unit_is_open(run, tmp_path):
    path = put(tmp_path, "time,C3\n" + rows_text([np.arange(500) / 250, counts(500)]))
    info = json.loads(run("info", path, "--json")[1])
    assert (info["duration_s"], info["annotations"]) == (2, [])
    assert info["channels"] == [{"name": "C3", "rate_hz": 250, "unit": ""}]
    assert "--unit" in info["notices"][-1]


def test_analyze_gives_the_same_scores_from_every_format(run, tmp_path):
    tenths = np.rint(SimulatedPatient(seed=1).read(20 * 250, 250).uv * 10).astype(int)
    labels = [f"{name}-Cz" for name in ELECTRODES]
    edf = put(
        tmp_path,
        edf_bytes([(n, "uV", c) for n, c in zip(labels, tenths.T, strict=True)], 20),
        "a.edf",
    )
    openbci = put(tmp_path, openbci_text(tenths / 10), "a.txt")
    bare = put(tmp_path, rows_text(tenths.T / 1e4), "a.csv")
    stated = []
    for answer in (["--rate", 250], ["--labels", ",".join(labels)], ["--unit", "mV"]):
        code, _, err = run("analyze", bare, *stated)
        assert code == 1 and answer[0] in err
        stated += answer
    scores = [
        json.loads(run("analyze", *args, "--json")[1])["probability"][-5:]
        for args in ([edf], [openbci, *stated[2:4]], [bare, *stated])
    ]
    np.testing.assert_allclose(scores[1:], scores[:1] * 2, atol=1e-3)


@pytest.mark.parametrize("suffix", ["bdf", "edf"])
def test_a_stretch_keeps_its_samples_times_and_gap(run, named, tmp_path, suffix):
    out = tmp_path / f"out.{suffix}"
    assert run("export", named, out, "--from-s", 2.5, "--to-s", 9)[0] == 0
    with pyedflib.EdfReader(str(out)) as file:
        values, (onsets, durations, texts) = file.readSignal(0), file.readAnnotations()
        assert file.getPatientCode() == "MRN4471"
    rows = np.r_[625:1500, [1499] * 500, 1500:1750]
    np.testing.assert_allclose(values * 10, SIGNALS[0][2][rows], atol=1e-6)
    np.testing.assert_allclose(onsets, [0, 0.75, 1.5, 3.5])
    assert [(durations[k], texts[k]) for k in (0, 3)] == [(1.5, "Eyes closed"), (2, "No signal")]
    assert open_recording(out).start == datetime(2021, 3, 2, 4, 5, 8, 500_000)


@pytest.mark.parametrize("name", ["out.bdf", "out.edf", "out.csv", "out.zip"])
def test_nothing_of_the_patient_is_left_after_deidentifying(run, named, tmp_path, name):
    run("export", named, tmp_path / f"named-{name}")
    assert b"Okafor" in (tmp_path / f"named-{name}").read_bytes()
    run("export", named, tmp_path / name, "--deidentify")
    content = (tmp_path / name).read_bytes()
    assert [secret for secret in SECRETS if secret in content] == []
    assert all(kept in content for kept in (b"Eyes closed", b"No signal", b"Seizure onset"))
    assert name != "out.zip" or zipfile.ZipFile(tmp_path / name).testzip() is None


def test_events_cannot_run_as_formulas(run, named, tmp_path):
    run("export", named, tmp_path / "events.csv")
    with (tmp_path / "events.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["onset_s"] for row in rows] == ["0.5", "1", "3.25", "4", "6"]
    assert rows[2]["text"] == '\'=HYPERLINK("x"); Mrs Okafor came'
    assert (rows[2]["time"], rows[4]["kind"]) == ("2021-03-02 04:05:09.250", "gap")


@pytest.mark.parametrize("options", [[], ["--deidentify"]])
def test_mne_bids_reads_our_bids(run, named, tmp_path, options):
    assert run("export", named, tmp_path / "set", "--bids", "--subject", "07", *options)[0] == 0
    path = mne_bids.BIDSPath("07", task="monitoring", datatype="eeg", root=tmp_path / "set")
    raw = mne_bids.read_raw_bids(path, verbose="warning")
    assert raw.get_channel_types() == ["eeg", "eeg", "misc" if options else "ecg"]
    np.testing.assert_allclose(raw.get_data()[0, :1500] * 1e7, SIGNALS[0][2][:1500], atol=1e-6)
    assert raw.annotations.onset.tolist() == [0.5, 1, 3.25, 4, 6]
    assert raw.annotations.description[1] == "Eyes closed"


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["Okafor.edf"], "exists already"),
        (["out.mat"], "not clear"),
        (["nowhere/out.bdf"], "No such file"),
        (["out.bdf", "--from-s", 50], "between 0 and 12 s"),
        (["out.bdf", "--from-s", 5, "--to-s", 4], "Nothing is recorded"),
        (["out.bdf", "--from-s", "nan"], "Nothing is recorded"),
        (["set", "--bids", "--subject", "a b"], "letters and digits"),
    ],
)
def test_a_mistake_in_an_export_writes_nothing(run, named, tmp_path, args, words):
    before = named.read_bytes()
    code, _, err = run("export", named, tmp_path / args[0], *args[1:])
    assert code == 1 and words in err
    assert (list(tmp_path.iterdir()), named.read_bytes()) == ([named], before)


def test_files_of_different_rates_are_not_joined(tmp_path):
    paths = [put(tmp_path, edf_bytes([("C3", "uV", counts(500))], n), str(n)) for n in (2, 5)]
    parts = [(open_recording(paths[0]), 0), (open_recording(paths[1]), 10)]
    with pytest.raises(EdgeError, match="change at 10 s"):
        Excerpt(parts)
    assert Excerpt(parts, 5).duration_s == 5


def test_an_edf_is_imported_as_it_is_and_its_export_is_audited(run, named, tmp_path):
    assert run("import", named)[0] == 0
    [(_, entry)] = all_imports(tmp_path / "data")
    assert entry.parts[0].path.read_bytes() == named.read_bytes()
    assert (entry.patient.name, entry.patient.code) == ("Baby Okafor", "MRN4471")
    assert (entry.started, entry.duration_s) == ("2021-03-02T04:05:06", 12)
    run("export", entry.parts[0].path, tmp_path / "out.bdf")
    log = (tmp_path / "data/access/audit.jsonl").read_text()
    actions = [json.loads(line)["action"] for line in log.splitlines()]
    assert actions == ["imported a file", "exported a recording"] and "Okafor" not in log


def test_answers_are_written_into_the_imported_copy(run, named, tmp_path):
    cut = put(tmp_path, named.read_bytes()[:-100], "cut.edf")
    assert "--accept-cut-off" in run("import", cut)[2]
    assert all_imports(tmp_path / "data") == []
    assert "(1 s) are missing" in run("import", cut, "--accept-cut-off", "--labels", "C4-Cz")[2]
    [(_, entry)] = all_imports(tmp_path / "data")
    copy = open_recording(entry.parts[0].path)
    assert (copy.channels[0].name, copy.duration_s, copy.gaps()) == ("C4-Cz", 11, [(6, 8)])
    assert any("Import: Cut off" in note.text for note in copy.annotations())


def test_an_import_leaves_room_for_recording(run, named, tmp_path):
    config = put(tmp_path, "[storage]\nreserve_mb = 1000000000\n", "config.toml")
    code, _, err = run("import", named, "--config", config)
    assert code == 1 and "can spare only 0 MB" in err
