import json
from xml.etree import ElementTree

import numpy as np
import pyedflib
import pytest

from edge.cli import main
from edge.errors import EdgeError
from edge.files import open_recording
from edge.review.montages import LONGITUDINAL, TRANSVERSE
from edge.scalp.sites import POSITIONS, TEN_TWENTY, mirrored
from edge.sensor.neighbours import neighbours
from edge.sensor.placement import best_places
from tests.support.recordings import simulated_file, write_edf
from tests.support.sensor import focal_uv, ten_twenty_file

COLUMN = {site: k for k, site in enumerate(TEN_TWENTY)}


def mapped(tmp_path, uv, from_s=30, to_s=50, sites=TEN_TWENTY):
    return best_places(open_recording(ten_twenty_file(tmp_path / "a.edf", uv, sites)), from_s, to_s)


def test_the_neighbours_of_the_ten_twenty_system_hold_both_usual_montages():
    direction = {pair.name: pair.direction for pair in neighbours(TEN_TWENTY)}
    assert {direction[name] for name in LONGITUDINAL} == {"along"}
    assert {direction[name] for name in TRANSVERSE} == {"across"}


def test_left_and_right_of_a_dense_cap_get_the_same_pairs():
    pairs = {frozenset(pair.name.split("-")) for pair in neighbours(list(POSITIONS))}
    assert {"C3", "C1"} in pairs and {"C3", "Cz"} not in pairs
    assert pairs == {frozenset(map(mirrored, pair)) for pair in pairs}


@pytest.mark.parametrize("pair", ["F7-T3", "C4-P4", "C3-Cz", "O1-O2"])
def test_the_map_finds_a_known_source_and_its_direction(tmp_path, pair):
    assert mapped(tmp_path, focal_uv(pair))["best"] == pair


def test_the_map_works_on_a_dense_cap(tmp_path):
    sites = list(POSITIONS)
    assert mapped(tmp_path, focal_uv("C3-CP3", sites), sites=sites)["best"] == "C3-CP3"


def test_a_bipolar_file_gives_the_same_place(tmp_path):
    uv = focal_uv("C4-P4")
    rows = [uv[:, COLUMN[a]] - uv[:, COLUMN[b]] for a, b in (n.split("-") for n in LONGITUDINAL)]
    path = write_edf(tmp_path / "a.edf", np.stack(rows, axis=1), labels=LONGITUDINAL)
    assert best_places(open_recording(path), 30, 50)["best"] == "C4-P4"


def test_knocks_hum_and_a_noisy_or_dead_electrode_do_not_move_it(tmp_path):
    uv, t_s = focal_uv("C4-P4"), np.arange(50 * 250) / 250
    uv[35 * 250 : 38 * 250, COLUMN["Fp1"]] += 700 * np.sin(20 * t_s[: 3 * 250])
    uv[30 * 250 :, COLUMN["T3"]] += 400 * np.sin(2 * np.pi * 50 * t_s[30 * 250 :])
    uv[:, COLUMN["O1"]] += np.random.default_rng(1).normal(0, 200, len(uv))
    uv[:, COLUMN["F8"]] = 900
    result = mapped(tmp_path, uv)
    assert result["best"] == "C4-P4"
    assert all(p["sensor_uv"] is None for p in result["pairs"] if "F8" in p["name"])


def test_a_file_that_lists_its_reference_as_zeros_keeps_that_electrode(tmp_path):
    uv = focal_uv("C3-Cz")
    assert mapped(tmp_path, uv - uv[:, [COLUMN["Cz"]]])["best"] == "C3-Cz"


def test_with_no_seizure_it_cannot_tell(tmp_path):
    result = mapped(tmp_path, focal_uv("C4-P4", moment_nam=0))
    assert result["best"] is None and result["finding"].startswith("Cannot tell")


def test_with_no_background_it_says_so(tmp_path):
    result = mapped(tmp_path, focal_uv("C4-P4", onset_s=0), 0, 20)
    assert result["best"] == "C4-P4" and "no background" in result["finding"]


@pytest.mark.parametrize("span", [(60, 70), (20, 10), (10, 11), (-1, 10), (float("nan"), 10)])
def test_a_stretch_that_holds_no_seizure_is_refused(tmp_path, span):
    with pytest.raises(EdgeError, match="stretch"):
        mapped(tmp_path, focal_uv("C4-P4"), *span)


def test_a_headset_has_too_few_neighbours(tmp_path):
    with pytest.raises(EdgeError, match="full 10-20"):
        best_places(open_recording(simulated_file(tmp_path / "a.edf", 10)), 0, 10)


def test_the_commands_write_the_pairs_and_the_map(tmp_path, capsys):
    uv = focal_uv("C4-P4")
    path, out, plot = (
        ten_twenty_file(tmp_path / "a.edf", uv),
        tmp_path / "b.edf",
        tmp_path / "c.svg",
    )
    assert not main(["sensor", "map", str(path), "--from", "30", "--json", "--plot", str(plot)])
    assert json.loads(capsys.readouterr().out)["best"] == "C4-P4"
    assert "C4" in [node.text for node in ElementTree.parse(plot).findall("{*}text")]

    assert not main(["sensor", "pairs", str(path), str(out)])
    with pyedflib.EdfReader(str(out)) as reader:
        written = reader.readSignal(reader.getSignalLabels().index("C4-P4"))
    np.testing.assert_allclose(written, uv[:, COLUMN["C4"]] - uv[:, COLUMN["P4"]], atol=0.1)
    assert main(["sensor", "pairs", str(path), str(path)]) == 1
    assert "exists" in capsys.readouterr().err
