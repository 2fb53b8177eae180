"""The two models as the appliance runs them, and all of their training that needs no framework."""

import json
from dataclasses import replace

import numpy as np
import pytest

from edge.cli import main
from edge.errors import EdgeError
from edge.files import open_recording
from edge.nirs import opinion, predictor
from edge.nirs.eeg import Eeg
from edge.nirs.model_file import Model, pack
from edge.nirs.signals import prepare, resting
from models.nirs.examples import gather
from models.nirs.resting import has_skill, read_pair, ridge, rmse, split
from tests.support.nirs import PREDICTOR, coupled_pair, responding, write_snirf
from tests.support.recordings import simulated_file


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """Another day of the patient whom PREDICTOR learned from."""
    return coupled_pair(tmp_path_factory.mktemp("pair"), 200, seed=2)


def test_the_predictor_beats_the_mean_on_new_data_and_is_kept_apart(pair, capsys):
    eeg, snirf = map(str, pair)
    assert main(["nirs", snirf, "--eeg", eeg, "--predictor", str(PREDICTOR), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["prediction"]["error_share_here"] < 0.8
    assert report["prediction"]["predicted_hbo_um"][0][0] is None
    assert set(report["traces"]) == {"from_s", "step_s", "hbo_um", "hbr_um"}
    assert report["opinion"]["trained_on"] == "simulated fNIRS"


def test_a_predictor_without_skill_or_on_another_montage_predicts_nothing(pair, tmp_path):
    settings = Model(PREDICTOR, predictor.KIND).settings
    graph = PREDICTOR.read_bytes()[: settings["graph_bytes"]]
    (path := tmp_path / "m").write_bytes(pack(graph, "predictor", settings | {"has_skill": False}))
    file = open_recording(pair[0])
    with pytest.raises(EdgeError, match="no better than the mean"):
        predictor.Predictor(path).predict(Eeg(file, "neonate"))
    with pytest.raises(EdgeError, match="which this EEG lacks"):
        predictor.Predictor(PREDICTOR).predict(Eeg(file, "single-channel", ["C3-O1"]))


def test_a_damaged_model_or_the_other_kind_is_refused(tmp_path):
    content = bytearray(PREDICTOR.read_bytes())
    content[5000] ^= 1
    (path := tmp_path / "m").write_bytes(content)
    with pytest.raises(EdgeError, match="damaged"):
        predictor.Predictor(path)
    with pytest.raises(EdgeError, match="not an fNIRS detector"):
        opinion.SecondOpinion(PREDICTOR)


def test_the_second_opinion_rises_in_a_seizure_and_cannot_tell_without_fnirs(tmp_path):
    eeg = Eeg(open_recording(simulated_file(tmp_path / "eeg.edf", 160)), "neonate").features()
    signals = prepare(responding(size_um=0, seconds=180)[0].shifted(-40), 6, False)
    scores = opinion.SecondOpinion().scores(eeg, signals, 0)
    assert scores[35:60].mean() > scores[105:130].mean() + 0.2
    assert np.isnan(scores[:11]).all() and np.isnan(scores[137:]).all()


def test_skill_is_claimed_for_a_true_link_and_not_for_slow_signals_that_happen_to_match():
    def slow(seed):
        return resting(np.random.default_rng(seed).normal(size=(360, 4)))

    assert has_skill(0.5 * (slow(0) + slow(1)), np.zeros(4), slow(0))
    assert not any(has_skill(0.2 * slow(seed), np.zeros(4), slow(0)) for seed in range(1, 20))


def test_the_split_is_by_time_and_ridge_learns_a_delayed_link():
    rng = np.random.default_rng(0)
    level = rng.normal(0, 0.5, (1000, 2))
    uv, hbo_um = rng.normal(size=(1000, 2, 128)) * np.exp(level)[:, :, None], np.roll(level, 6, 0)
    learn, choose, test = split(uv, hbo_um)
    assert [len(part.uv) for part in (learn, choose, test)] == [700, 100, 200]
    assert rmse(ridge(learn, choose, test), test.hbo_um) < 0.5 * rmse(0, test.hbo_um)
    hbo_um[800:] = 99
    np.testing.assert_array_equal(split(uv, hbo_um)[1].hbo_um, choose.hbo_um)


def test_too_short_a_pair_is_refused(pair):
    with pytest.raises(EdgeError, match="at least 15 minutes"):
        read_pair(pair[0], None, "neonate", (), 6)


def test_a_clinics_pairs_are_gathered_and_too_few_people_refused(tmp_path, capsys):
    optics = replace(responding(seconds=70)[0].shifted(-35), simulated=False)
    rows = ["file\tset\tperson\tseizure"]
    for name in "abcd":
        simulated_file(tmp_path / f"{name}.edf", 28)
        rows.append(f"{name}.edf\tward\t{name}\t20-28")
    for name in "abc":
        write_snirf(tmp_path / f"{name}.snirf", optics)
    (tmp_path / "index.tsv").write_text("\n".join(rows))
    examples = gather([tmp_path], simulated=False, dpf=6)
    assert (set(examples.person), examples.is_seizure.sum()) == (set("abc"), 24)
    assert not examples.simulated and "d.edf has no fNIRS" in capsys.readouterr().err
    (tmp_path / "c.snirf").unlink()
    with pytest.raises(EdgeError, match="2 people have"):
        gather([tmp_path], simulated=False, dpf=6)
