"""`eeg-edge evoked` on other systems' files, and on the appliance's own."""

import gzip
import json
import wave
from dataclasses import replace

import edfio
import numpy as np
import pytest

from edge.cli import main
from edge.evoked.outside_events import find_events
from edge.files import open_recording
from tests.evoked import erp_judges, truth
from tests.evoked.bench import open_bench
from tests.evoked.erp_truth import local_global, noise, oddball, write

MMN = ("--protocol", "mmn-adult")
TRACE = oddball(1, noise(3), size_uv=-4, n_trials=200)


@pytest.fixture
def evoked(capsys):
    def run(*args, as_json=True):
        assert main(["evoked", *map(str, args), *["--json"] * as_json]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if as_json else out

    return run


@pytest.fixture
def edf(tmp_path):
    return write(tmp_path / "mmn.edf", TRACE)


def summary(result):
    return [row["clean"] for row in result["conditions"]], result["mmn"]["peak_ms"]


def test_local_global_gives_the_fixed_keys_and_says_what_it_took_on_trust(evoked, tmp_path):
    path = write(tmp_path / "a.edf", local_global(2, noise(4), local_uv=5))
    result = evoked(path, "--protocol", "local-global")
    assert (result["local"]["present"], result["global"]["present"]) == (True, False)
    assert "taken as calibrated" in result["notes"][-1]
    words = evoked(path, "--protocol", "local-global", as_json=False)
    assert "Local effect: found" in words and "does not show that the patient is unc" in words


@pytest.mark.parametrize(("response", "verdict"), [(truth.drawn_abr(7.0), "pass"), (None, "refer")])
def test_abr_gives_the_fixed_keys(evoked, tmp_path, response, verdict):
    trace = truth.abr_trace(1, response, n_clicks=1500, rate_hz=8000, interval_ms=23)
    path = write(tmp_path / "abr.edf", trace)
    result = evoked(path, "--protocol", "abr-newborn")
    assert result["result"] == verdict
    assert result["wave_v_ms"] == (response and pytest.approx(7, abs=0.3))
    assert verdict.upper() in evoked(path, "--protocol", "abr-newborn", as_json=False)


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ({1: "Stimulus/S  1", 2: "Stimulus/S  2"}, ()),
        ({1: "Standard", 2: "DEVIANT"}, ()),
        ({1: "2", 2: "beep"}, ("--codes", "2=standard,Beep=2")),
    ],
)
def test_annotations_give_what_a_trigger_channel_gives(evoked, edf, tmp_path, names, options):
    annotated = write(tmp_path / "notes.edf", TRACE, trigger=None, annotations=names)
    assert summary(evoked(annotated, *MMN, *options)) == summary(evoked(edf, *MMN))


def test_a_marker_column_of_a_gzipped_csv_in_millivolts(evoked, edf, tmp_path):
    marker = np.full(len(TRACE.uv), "", object)
    marker[TRACE.onsets] = np.where(TRACE.codes == 1, "standard", "deviant")
    marker[7] = "eyes open"
    rows = (f"{uv[0] / 1000:.6f};{word}\r\n" for uv, word in zip(TRACE.uv, marker, strict=True))
    path = tmp_path / "run.csv.gz"
    path.write_bytes(gzip.compress(("Fz (mV);Marker\r\n" + "".join(rows)).encode()))
    result = evoked(path, *MMN, "--rate", 100)
    assert summary(result) == summary(evoked(edf, *MMN, "--channels", "fz"))
    assert "'eyes open' (1)" in result["notes"][0]


def test_a_faster_trigger_channel_and_a_delay(evoked, edf, tmp_path):
    file = edfio.read_edf(write(tmp_path / "a.edf", TRACE, trigger=None))
    levels = np.full(round(file.duration * 500), 240.0)  # unused inputs are pulled high
    levels[5 * TRACE.onsets - 25] += TRACE.codes
    file.append_signals(edfio.EdfSignal(levels, 500, label="STI 014"))
    file.write(path := tmp_path / "b.edf")
    assert summary(evoked(path, *MMN, "--delay-ms", 50)) == summary(evoked(edf, *MMN))


def test_runs_are_joined_and_no_trial_reaches_across(evoked, edf, tmp_path):
    other = oddball(2, noise(3), size_uv=-4, n_trials=200)
    other.onsets[0] = 1
    result = evoked(edf, write(tmp_path / "b.edf", replace(other, uv=other.uv + 900)), *MMN)
    assert summary(result)[0] == [319, 80]
    assert result["conditions"][0]["rejected"] == {"gap in the signal": 1}


@pytest.mark.parametrize("protocol", ["mmn-adult", "local-global", "abr-adult"])
def test_a_silent_trigger_channel_is_inconclusive(evoked, tmp_path, protocol):
    path = write(tmp_path / "a.edf", replace(TRACE, codes=0 * TRACE.codes))
    result = evoked(path, "--protocol", protocol)
    assert result["result"] == "inconclusive" and "no triggers" in result["reason"]
    assert "INCONCLUSIVE" in evoked(path, "--protocol", protocol, as_json=False)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "Give --protocol"),
        (("--protocol", "p600"), "Choose from"),
        (("--protocol", "local-global"), "'1' (160), '2' (40)"),
        ((*MMN, "--channels", "Oz"), "no channel 'Oz'"),
        ((*MMN, "--channels", "TRIG"), "not EEG"),
        ((*MMN, "--codes", "1=7"), "no code '7'"),
        ((*MMN, "--delay-ms", "nan"), "--delay-ms"),
        ((*MMN, "--reject-uv", "0"), "--reject-uv"),
        (("mmn.edf", *MMN), "Give each run once"),
        (("bare.edf", *MMN), "no channel TRIG"),
    ],
)
def test_a_mistake_gets_one_line(edf, capsys, monkeypatch, options, words):
    monkeypatch.chdir(edf.parent)
    write("bare.edf", TRACE, trigger=None)
    assert main(["evoked", str(edf), *options]) == 1
    out, error = capsys.readouterr()
    assert words in error and error.count("\n") == 1 and not out


def test_stimuli_are_saved_and_nothing_is_overwritten(evoked, tmp_path):
    path = tmp_path / "clicks.wav"
    evoked("--protocol", "abr-adult", "--ear", "left", "--save-stimuli", path)
    with wave.open(str(path)) as wav:
        left, right, _ = np.frombuffer(wav.readframes(-1), "<i2").reshape(-1, 3).T
    assert np.count_nonzero(np.diff(left != 0)) == 2 * 900 and not right.any()
    assert main(["evoked", "--protocol", "abr-adult", "--save-stimuli", str(path)]) == 1


def test_the_appliances_own_recording_gives_its_result_again(evoked, tmp_path):
    with open_bench(tmp_path) as bench:
        test = bench.run("p300-auditory", trials=130)
    path = bench.recording(test)
    assert evoked(path)["p3b"] == test["runs"][0]["analysis"]["p3b"]
    assert test["result"] == "present" and "Simulated" in evoked(path, as_json=False)
    assert main(["evoked", str(path), *MMN]) == 1


def test_the_real_p300_is_found_with_every_channel(evoked, shared):
    result = evoked(*erp_judges.oddball_runs(shared), "--protocol", "p300-auditory", "--unit", "uV")
    assert result["p3b"]["present"] and 330 <= result["p3b"]["peak_ms"] <= 410
    assert result["notes"][0] == "Right AUX was left out: it is noisy."


def test_a_biosemi_status_channel_agrees_with_mne(shared):
    import mne

    path = shared / "data" / "edf" / "test.bdf"
    with mne.use_log_level("error"):
        judged = mne.find_events(mne.io.read_raw_bdf(path), mask=0xFFFF, initial_event=True)
    events = find_events(open_recording(path), None)
    assert len(judged) and (events.onsets_s * 2048).tolist() == judged[:, 0].tolist()
    assert events.names == [str(code) for code in judged[:, 2]]
