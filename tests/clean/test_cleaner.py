import numpy as np
import pyedflib
import pytest

from edge.clean.cleaner import stretches
from edge.clean.labeller import Labeller
from edge.clean.stretch import find_artifacts
from edge.cli import main
from edge.errors import EdgeError
from edge.files import open_recording
from edge.files.recording import Annotation, Channel
from edge.files.writer import write_recording
from models.components import sources
from models.components.people import HEADSET, load, recordings
from tests.support import cleaning
from tests.support.cleaning import cleaned, kept
from tests.support.discharges import add, background, bifrontal, blinking, focus, times_of, train

QUIET = background(names=HEADSET)
BLINKS_S = [3, 8.5, 11, 19, 26, 33.3, 41, 44, 52, 57]


def left_over(after, dirty, truth):
    """The share of the artifact's power that remains, counting harm to the EEG against it."""
    error, artifact = (eeg._replace(uv=eeg.uv - truth.uv) for eeg in (after, dirty))
    return kept(artifact, error, (1, 40))


@pytest.mark.parametrize("duration_s", [12, 120, 120.5, 121, 226, 600, 86400])
def test_stretches_cover_everything_and_overlap_evenly(duration_s):
    starts_s, ends_s = np.array(stretches(0, duration_s)).T
    assert (starts_s[0], ends_s[-1]) == (0, duration_s)
    assert ends_s - starts_s == pytest.approx(min(120, duration_s), abs=1)
    overlaps_s = ends_s[:-1] - starts_s[1:]
    assert all(15 <= overlap_s <= overlaps_s.min() + 1 for overlap_s in overlaps_s)


@pytest.mark.parametrize("duration_s", [15, 30.5, 250])
def test_blinks_go_and_the_eeg_under_them_stays(duration_s, tmp_path):
    truth = background(duration_s, names=HEADSET)
    dirty = blinking(truth, np.cumsum(np.random.default_rng(0).uniform(1, 7, 80)))
    assert left_over(cleaned(tmp_path, dirty), dirty, truth) < 0.1


@pytest.mark.parametrize("montage", ["headset", "bipolar"])
def test_blinks_go_in_other_montages(montage, tmp_path):
    truth = background()
    dirty, truth = (getattr(eeg, montage)() for eeg in (blinking(truth, BLINKS_S), truth))
    assert left_over(cleaned(tmp_path, dirty), dirty, truth) < 0.1


def test_muscle_goes(tmp_path):
    t_s = times_of(QUIET)
    gate = sum(sources.bump(t_s - at_s, 0.8, 0.8) for at_s in BLINKS_S[::2])
    uv = 70 * gate * sources.noise(np.random.default_rng(0), t_s, 45, 16)
    dirty = add(QUIET, uv, focus("T4", 0.3))
    assert left_over(cleaned(tmp_path, dirty), dirty, QUIET) < 0.2


@pytest.mark.parametrize(
    ("times_s", "field"),
    [(np.arange(20, 35, 1 / 3), bifrontal(0.7)), (np.add(BLINKS_S, 1.2), focus("T3"))],
)
def test_discharges_stay_while_blinks_go(times_s, field, tmp_path):
    truth = add(QUIET, train(QUIET, times_s, 200), field)
    dirty = blinking(truth, BLINKS_S)
    after = cleaned(tmp_path, dirty)
    assert left_over(after, dirty, truth) < 0.2
    assert kept(truth, after, (2, 12), [(s - 0.1, s + 0.3) for s in times_s]) > 0.9


def test_the_user_overrules_either_way():
    dirty = blinking(QUIET, BLINKS_S)

    def outcome(overruled):
        return find_artifacts(dirty.uv, dirty.rate_hz, dirty.names, Labeller(), overruled)

    assert outcome({}).components.labels == ["eye"] + ["brain"] * 7
    assert not outcome({0: "brain"}).removed_uv.any()
    everything = outcome(dict.fromkeys(range(8), "electrode"))
    without_alpha = dirty._replace(uv=dirty.uv - everything.removed_uv)
    assert kept(dirty, without_alpha, (9, 11), rows=[6, 7]) < 0.2


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_the_command_keeps_names_offsets_notes_and_other_channels(suffix, tmp_path, capsys):
    dirty = blinking(QUIET, BLINKS_S)
    uv = dirty.uv + 500 * np.arange(8)[:, None]
    uv[2] = 1000
    ecg, trigger = dirty.uv[0, ::2] * 3, np.float64(np.arange(12000) % 400 == 7) * 12
    channels = [Channel(f"EEG {name}-REF", 200, "mV") for name in dirty.names]
    channels += [Channel("ECG", 100, "uV"), Channel("TRIG", 200, "")]
    source, target = tmp_path / "in.bdf", tmp_path / f"out.{suffix}"
    note = Annotation(5, None, "Eyes open")
    write_recording(source, channels, [[*uv / 1000, ecg, trigger]], annotations=[note])
    raw = source.read_bytes()
    assert main(["clean", str(source), str(target)]) == 0
    said = capsys.readouterr()
    assert "removed 1 eye of 7 components" in said.out
    assert "ECG, TRIG" in said.err
    assert source.read_bytes() == raw
    with pyedflib.EdfReader(str(target)) as file:
        assert file.getSignalLabels() == [channel.name for channel in channels]
        assert "Eyes open" in file.readAnnotations()[2]
        after = [file.readSignal(k) for k in range(10)]
    assert 1000 * np.mean(after[:8], axis=1) == pytest.approx(uv.mean(axis=1), abs=1)
    assert 1000 * after[0].std() < 0.5 * uv[0].std()
    assert np.ptp(after[2]) == 0
    assert after[8] == pytest.approx(ecg, abs=0.1)
    assert (after[9] == trigger).all()


@pytest.mark.parametrize(
    ("eeg", "why"),
    [
        (blinking(background(6, names=HEADSET), [3]), "shorter than 10 s"),
        (blinking(background(names=("Fp1", "Fp2")), BLINKS_S), "fewer than 3 channels"),
        (QUIET._replace(uv=QUIET.uv * 0 - 187500), "fewer than 3 channels"),
        (QUIET._replace(uv=QUIET.uv[[0] * 8]), "fewer than 3 different"),
        (background(rate_hz=40), "no EEG channel"),
    ],
)
def test_what_cannot_be_separated_is_left_alone_and_said(eeg, why, tmp_path, capsys):
    source = cleaning.save(tmp_path / "in.bdf", eeg)
    assert main(["clean", str(source), str(tmp_path / "out.bdf")]) == 0
    assert why in capsys.readouterr().err
    assert np.abs(cleaning.read(tmp_path / "out.bdf").uv - eeg.uv).max() < 0.05


def test_mistakes_are_refused_and_leave_nothing(tmp_path, capsys):
    source = cleaning.save(tmp_path / "in.bdf", QUIET)
    (tmp_path / "link.bdf").symlink_to(source)
    for target in ("in.bdf", "link.bdf", "out.txt", "nowhere/out.edf"):
        assert main(["clean", str(source), str(tmp_path / target)]) == 1
        assert len(capsys.readouterr().err.splitlines()) == 1
    assert len(list(tmp_path.iterdir())) == 2
    assert not open_recording(source).annotations()
    with pytest.raises(EdgeError, match="damaged"):
        Labeller(b"not a model")


@pytest.mark.parametrize("named", [True, False])
def test_real_blinks_go_and_real_alpha_stays(named, shared, tmp_path):
    eeg = cleaning.read(shared / cleaning.OPENBCI, 8)
    eeg = eeg._replace(names=cleaning.OPENBCI_SITES) if named else eeg
    after = cleaned(tmp_path, eeg)
    assert kept(eeg, after, (1, 8), cleaning.OPENBCI_BLINKS_S, rows=[0, 1]) < 0.2
    assert kept(eeg, after, (8, 13), [cleaning.OPENBCI_ALPHA_S], rows=[6, 7]) > 0.9


def test_real_seizures_of_other_people_stay(shared, tmp_path):
    shares = []
    for name in ("chbmit", "siena", "helsinki"):
        with_seizure = [r for r in recordings(shared / "data", name, scored=True) if r.seizures]
        for recording in list({r.person: r for r in with_seizure}.values())[:1]:
            eeg = load(recording.path)
            shares.append(kept(eeg, cleaned(tmp_path, eeg), (2, 12), recording.seizures))
    assert np.median(shares) > 0.9
