import json
from xml.etree import ElementTree

import numpy as np
import pytest

from edge.cli import main
from edge.errors import EdgeError
from edge.sensor import geometry, head, study
from edge.sensor.plots import density_plot
from tests.support.sensor import PUBLISHED, errors_against_mne


@pytest.fixture(scope="module")
def result():
    return study.simulate(10)


def test_the_head_model_is_within_two_percent_of_mne():
    assert errors_against_mne(40).max() < 0.02


def test_a_dipole_at_the_centre_gives_a_cosine():
    electrodes = geometry.direction(np.linspace(0, np.pi, 7), np.zeros(7))
    uv = head.lead_field(np.zeros((1, 3)), electrodes)[0, :, 2]
    assert uv[0] > 0
    np.testing.assert_allclose(uv, uv[0] * electrodes[:, 2], atol=1e-12)


def test_a_pair_sees_a_dipole_along_it_but_not_one_across_or_under_it():
    (a, b), *_ = geometry.four_arcs().lead_field(np.array([[0, 0, 70.0]]))
    assert a[0] > 0.01
    np.testing.assert_allclose([a, b], [[a[0], 0, 0], [0, a[0], 0]], atol=1e-12)


def test_the_study_gives_the_published_table(result):
    assert result["n_pairs"] == 1_000_000
    for uv, published in PUBLISHED[10].items():
        ours = [result["percent_above_uv"][uv][kind] for kind in study.KINDS]
        np.testing.assert_allclose(ours, published, atol=4)


@pytest.mark.parametrize("kind", study.KINDS)
def test_the_density_agrees_with_numerical_integration(result, kind):
    sampled, integrated = (r["density_per_decade"][kind] for r in (result, result["integrated"]))
    np.testing.assert_allclose(sampled, integrated, atol=0.02)
    assert np.diff(np.log10(result["edges_uv"])) @ sampled == pytest.approx(1, abs=0.005)


def test_the_plot_has_a_curve_for_each_kind(result):
    assert len(ElementTree.fromstring(density_plot(result)).findall("{*}polyline")) == 3


def test_two_points_45_mm_apart_are_a_ten_twenty_pair(capsys, result, tmp_path):
    options = ["--diameter-mm", "45", "--arc-mm", "0", "--plot", str(tmp_path / "a.svg")]
    assert not main(["sensor", "simulate", "--area-cm2", "10", "--json", *options])
    percent = json.loads(capsys.readouterr().out)["percent_above_uv"]["1.0"]
    assert percent["random"] == pytest.approx(percent["ten_twenty"], abs=0.5)
    assert percent["best"] > result["percent_above_uv"]["1.0"]["best"] + 10
    assert "45 mm sensor" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"area_cm2": 0}, "area"),
        ({"area_cm2": float("nan")}, "area"),
        ({"area_cm2": 10, "diameter_mm": -5}, "diameter"),
        ({"area_cm2": 10, "diameter_mm": float("inf")}, "diameter"),
        ({"area_cm2": 10, "arc_mm": 16}, "do not fit"),
        ({"area_cm2": 10, "seed": -1}, "seed"),
    ],
)
def test_an_impossible_study_is_refused(arguments, words):
    with pytest.raises(EdgeError, match=words):
        study.simulate(**arguments)
