"""The pages' own modules, run in the browser on known input."""

import numpy as np
import pytest

from tests.server.site import Site, serving
from tests.support.browser import open_page

BLANK = '<!doctype html><link rel="stylesheet" href="/static/base.css">'
DRAW = """async (view) => {
  const { drawEeg } = await import("/static/common/eeg.js");
  const canvas = document.body.appendChild(document.createElement("canvas"));
  Object.assign(canvas.style, { width: "600px", height: "274px" });
  drawEeg(canvas, view);
  const { data } = canvas.getContext("2d").getImageData(0, 0, 600, 274);
  const found = { blue: [], brown: [], black: [], orange: [] };
  for (let i = 0; i < data.length; i += 4) {
    const [r, g, b, a] = data.subarray(i, i + 4);
    const at = [(i / 4) % 600, Math.floor(i / 2400)];
    if (at[0] < 100 || a < 60) continue;
    if (b > r + 100) found.blue.push(at);
    else if (r > 230 && b < 60) found.orange.push(at);
    else if (r > b + 80) found.brown.push(at);
    else if (r < 30 && a > 200) found.black.push(at);
  }
  return found;
}"""
BASELINES_PX = (75, 175)  # for two rows of 100 px


@pytest.fixture(scope="module")
def blank(chromium, tmp_path_factory):
    with serving(Site(tmp_path_factory.mktemp("site"))) as server, open_page(chromium) as page:
        page.route("**/blank", lambda route: route.fulfill(body=BLANK, content_type="text/html"))
        page.goto(f"{server.url}/blank")
        yield page


def draw(page, left_uv, right_uv, **more):
    view = {"names": ["C3-O1", "C4-O2"], "uv": [list(left_uv), list(right_uv)], "rateHz": 250}
    view |= {"firstS": 0, "fromS": 0, "spanS": len(left_uv) / 250, "rowUv": 100, **more}
    return {name: np.array(found) for name, found in page.evaluate(DRAW, view).items()}


def test_negative_is_up_the_sides_differ_and_the_scale_bar_is_true(blank):
    drawn = draw(blank, [-50.0] * 1250, [20.0] * 1250)
    assert np.median(drawn["blue"][:, 1]) == pytest.approx(BASELINES_PX[0] - 50, abs=1)
    assert np.median(drawn["brown"][:, 1]) == pytest.approx(BASELINES_PX[1] + 20, abs=1)
    upright = drawn["black"][drawn["black"][:, 0] == 593]
    assert len(upright) == 50  # the bar for 50 µV, at a pixel to the µV


def test_a_one_sample_spike_survives_the_longest_time_base(blank):
    for sample in (3001, 3004, 3008):
        spike = np.zeros(5000)
        spike[sample] = -60
        assert draw(blank, spike, np.zeros(5000))["blue"][:, 1].min() <= BASELINES_PX[0] - 58


def test_heat_lies_on_its_channel_and_its_seconds(blank):
    heat = {"fromS": 0, "toS": 4, "rows": [[0, 0, 0, 0], [0, 0, 0, 1]]}
    x, y = draw(blank, np.zeros(1000), np.zeros(1000), heat=heat)["orange"].T
    assert (y.min(), y.max()) == (BASELINES_PX[1] - 50, BASELINES_PX[1] + 49)
    assert x.min() == pytest.approx(465, abs=5)  # the last quarter of what the names leave


@pytest.mark.parametrize("speed", [1, 10])
def test_uneven_arrivals_are_drawn_at_an_even_pace(blank, speed):
    arrivals_s = np.arange(60) / 3 + np.random.default_rng(0).uniform(0, 0.12, 60)
    positions = blank.evaluate(
        """async ([arrivals, speed]) => {
          const { Playhead } = await import("/static/monitor/playhead.js");
          const head = new Playhead(), positions = [];
          for (let nowS = arrivals[0]; nowS < 19; nowS += 1 / 30) {
            while (arrivals[0] <= nowS) {
              const atS = arrivals.shift();
              head.arrive(atS, Math.floor(atS * 10) * 25 * speed);
            }
            positions.push(head.advance(nowS, 250));
          }
          return positions;
        }""",
        [arrivals_s.tolist(), speed],
    )
    pace = np.diff(positions[150:]) * 30 / (250 * speed)
    assert pace.min() > 0.85 and pace.max() < 1.15
    assert 19 - positions[-1] / (250 * speed) < 1


@pytest.mark.parametrize(
    ("closed", "outcome"),
    [
        ([50] * 31, "won"),
        ([12] * 31, "lost"),
        ([10] * 5 + [500] * 4 + [10] * 22, "lost"),  # a bump stays 4 s in the spectrum
        ([None] * 31, "no-signal"),
    ],
)
def test_the_alpha_game_is_won_only_by_a_lasting_rise(blank, closed, outcome):
    phase = blank.evaluate(
        """async (readings) => {
          const { AlphaGame } = await import("/static/technician/alpha-game.js");
          const game = new AlphaGame();
          readings.forEach((value, second) => game.step(second, value));
          return game.phase;
        }""",
        [10] * 11 + closed,
    )
    assert phase == outcome
