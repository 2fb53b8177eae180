import numpy as np
import pytest

from edge.daemon.traces import Traces
from edge.pipeline.montage import DERIVATIONS, HEADSET, Montage
from tests.support.recordings import INFO, block_of

MONTAGE = Montage.bipolar(HEADSET)
T_S = np.arange(40 * 250) / 250


@pytest.fixture
def counts():
    uv = np.zeros((len(T_S), 8))
    uv[:, 2] = 50_000 + 40 * np.sin(2 * np.pi * 10 * T_S) + 30 * np.sin(2 * np.pi * 50 * T_S)
    return block_of(uv).counts


@pytest.mark.parametrize(("mains_hz", "rms_uv"), [(50, 40 / 2**0.5), (None, 50 / 2**0.5)])
def test_each_viewer_gets_true_microvolts_through_its_own_filters(counts, mains_hz, rms_uv):
    traces = Traces(8, INFO.uv_per_count)
    traces.add(counts)
    start, uv = traces.since(None, (0.5, 100, mains_hz), MONTAGE)
    assert (start, uv.shape) == (2500, (12, 7500))
    assert uv[DERIVATIONS.index("C3-Cz"), -1000:].std() == pytest.approx(rms_uv, rel=0.02)


def test_polled_pieces_join_without_a_seam(counts):
    polled, whole, pieces, after = Traces(8, 1), Traces(8, 1), [], 0
    for start in range(0, 2000, 63):
        for traces in (polled, whole):
            traces.add(counts[start : start + 63])
        first, uv = polled.since(after, (0.5, 70, 50), MONTAGE)
        pieces.append(uv)
        after = first + uv.shape[1]
    assert np.array_equal(np.hstack(pieces), whole.since(None, (0.5, 70, 50), MONTAGE)[1])
