import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from edge import _native
from edge.dsp import Decimator, FilterError, design
from edge.dsp.decimator import TAP_BITS, phase_table
from tests.dsp.reference import (
    ERROR_LIMIT_COUNTS,
    INT32,
    OFFSET_100_MV,
    eeg_like,
    in_blocks,
    noise,
    rms,
)

CHIP_RATES = [(hz, 250) for hz in (500, 1000, 2000, 4000, 8000, 16_000)]
RATES = [(250, 64), *CHIP_RATES, (256, 250), (200, 250), (173, 250)]
LEVEL = 4e6


def tones(hz, times_s):
    return LEVEL * np.sin(2 * np.pi * np.outer(times_s, hz))


def settled_output(from_hz, to_hz, hz):
    decimator = Decimator(from_hz, to_hz, len(hz))
    counts = np.rint(tones(hz, np.arange(2 * from_hz) / from_hz)).astype(np.int32)
    return decimator.process(counts)[to_hz:], 1 + np.arange(to_hz) / to_hz - decimator.delay_s


@pytest.mark.parametrize(("from_hz", "to_hz"), RATES)
def test_pass_band_keeps_its_size_and_lags_by_the_stated_delay(from_hz, to_hz):
    hz = np.linspace(0.01, 0.4, 21) * min(from_hz, to_hz)
    out, times_s = settled_output(from_hz, to_hz, hz)
    assert abs(out - tones(hz, times_s)).max() < 3e-4 * LEVEL


@pytest.mark.parametrize(("from_hz", "to_hz"), [pair for pair in RATES if pair[0] > pair[1]])
def test_what_would_alias_is_78_db_down(from_hz, to_hz):
    out, _ = settled_output(from_hz, to_hz, np.geomspace(to_hz / 2 + 0.1, from_hz / 2 - 0.1, 60))
    assert max(map(rms, out.T)) < 10 ** (-78 / 20) * LEVEL / math.sqrt(2)


@pytest.mark.parametrize(("from_hz", "to_hz"), RATES)
def test_errs_by_under_a_tenth_of_the_chips_noise(from_hz, to_hz):
    up, down = (hz // math.gcd(from_hz, to_hz) for hz in (to_hz, from_hz))
    table = phase_table(design.anti_alias_taps(up, down), up)
    assert abs(table / 2**TAP_BITS).sum(axis=1).max() < 4, "or the 64-bit sums could overflow"

    counts = eeg_like(3 * from_hz, 2) + OFFSET_100_MV
    taps = design.anti_alias_taps(up, down)
    for phase in range(up):
        taps[phase::up] /= taps[phase::up].sum()
    exact = signal.upfirdn(taps, counts - counts[0], up, down, axis=0)[: 3 * to_hz] + counts[0]
    assert rms(Decimator(from_hz, to_hz, 2).process(counts) - exact) < ERROR_LIMIT_COUNTS


@pytest.mark.parametrize(("from_hz", "to_hz"), RATES)
def test_offset_passes_exactly_and_each_second_gives_a_second(from_hz, to_hz):
    offsets = np.int32([OFFSET_100_MV, INT32.min, INT32.max])
    decimator = Decimator(from_hz, to_hz, 3)
    for _ in range(3):
        out = decimator.process(np.tile(offsets, (from_hz, 1)))
        np.testing.assert_array_equal(out, np.tile(offsets, (to_hz, 1)))


@given(sizes=st.lists(st.integers(0, 90), max_size=20), from_hz=st.sampled_from([50, 128, 250]))
def test_block_sizes_and_kernels_do_not_change_a_bit(sizes, from_hz):
    counts = noise(900, 11)
    whole = Decimator(from_hz, 64, 11).process(counts)
    for kernels in _native.kernels():
        decimator = Decimator(from_hz, 64, 11, kernels=kernels)
        np.testing.assert_array_equal(in_blocks(decimator, counts, np.int64(sizes)), whole)


def test_equal_rates_pass_unchanged():
    decimator, counts = Decimator(250, 250, 3), noise(100, 3, bits=32)
    np.testing.assert_array_equal(decimator.process(np.asfortranarray(counts)), counts)
    assert decimator.delay_s == 0


def test_overshoot_beyond_int32_is_clipped_and_counted():
    step = np.repeat(np.int32([-(2**22), 2**22 - 1]), 500)[:, None]
    small = Decimator(250, 64, 1).process(step) * 512.0
    decimator = Decimator(250, 64, 1)
    out = decimator.process(step * 512)
    np.testing.assert_allclose(out, small.clip(INT32.min, INT32.max), rtol=0, atol=512)
    assert 10 < decimator.saturations <= np.isin(out, [INT32.min, INT32.max]).sum()


@pytest.mark.parametrize(
    ("from_hz", "words"),
    [(0, "from_hz is 0"), (173.61, "whole number"), (10**6, "64000"), (44_101, "common factor")],
)
def test_unusable_rate_is_refused(from_hz, words):
    with pytest.raises(FilterError, match=words):
        Decimator(from_hz, 250, 8)


def test_unusable_block_is_refused():
    with pytest.raises(FilterError, match="float64"):
        Decimator(250, 64, 2).process(np.zeros((10, 2)))
