import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from edge import _native
from edge.dsp import FilterBank, FilterError, design
from edge.dsp.quantize import MAX_RESPONSE_ERROR, quantize
from tests.dsp.reference import (
    ERROR_LIMIT_COUNTS,
    INT32,
    OFFSET_100_MV,
    PRODUCT_FILTERS,
    amplified,
    butter,
    eeg_like,
    float64_filter,
    in_blocks,
    noise,
    rms,
    worst_case_input,
)

DETECTOR = design.detector_sos()
OTHER_FILTERS = {
    "tiny b0": butter(12, 2),
    "slow high-pass at 16 kHz": butter(4, 0.1, "highpass", 16_000),
    "slow low-pass at 16 kHz": butter(8, 1, "lowpass", 16_000),
    "brainstem band": butter(6, [100, 1000], "bandpass", 16_000),
    "near half the rate": butter(6, 124, "highpass"),
    "first order": butter(1, 0.5, "highpass"),
    "elliptic": signal.ellip(8, 0.5, 80, [1, 30], "bandpass", fs=250, output="sos"),
    "sharp notch": np.concatenate(signal.iirnotch(120, 1000, fs=250))[None],
    "gain of 10": amplified(butter(4, 30), 10),
    "gain of 200": amplified(butter(4, 30), 200),
    "gain of a millionth": amplified(butter(4, 30), 1e-6),
    "gain in the last section": amplified(butter(8, 5)[::-1], 3)[::-1].copy(),
    "late sections that amplify": signal.bessel(7, [0.0403, 0.6908], "bandstop", output="sos"),
    "no poles": np.array([[0.25, 0.5, 0.25, 1, 0, 0]]),
    "delay": np.array([[0.0, 0, 1, 1, 0, 0]]),
    "silence": np.array([[0.0, 0, 0, 1, 0, 0], [1, 0, 0, 1, 0, 0]]),
}


def error(sos, counts):
    return FilterBank(sos, counts.shape[1]).process(counts) - float64_filter(sos, counts)


@pytest.mark.parametrize("name", PRODUCT_FILTERS)
def test_product_filter_errs_by_under_a_tenth_of_the_chips_noise(name):
    sos = PRODUCT_FILTERS[name]
    counts = eeg_like(5000, 3) + np.int32([0, OFFSET_100_MV, -OFFSET_100_MV])
    errors = error(sos, np.c_[counts, noise(5000, 1)])
    assert max(map(rms, errors.T)) < ERROR_LIMIT_COUNTS
    assert quantize(sos).narrow, "it should run on the vector kernels"


@pytest.mark.parametrize("name", OTHER_FILTERS)
def test_awkward_filter_is_as_accurate(name):
    errors = error(
        OTHER_FILTERS[name], np.c_[eeg_like(30_000, 1) + OFFSET_100_MV, noise(30_000, 1)]
    )
    assert max(map(rms, errors.T)) < ERROR_LIMIT_COUNTS


@given(
    family=st.sampled_from(["butter", "cheby1", "cheby2", "ellip", "bessel"]),
    kind=st.sampled_from(["lowpass", "highpass", "bandpass", "bandstop"]),
    order=st.integers(1, 8),
    log_edge=st.floats(-3.5, -0.4),
    width=st.floats(1.1, 2.4),
    gain=st.sampled_from([0.01, 1, 7]),
)
def test_no_24_bit_input_overflows_inside_any_design(family, kind, order, log_edge, width, gain):
    edges = [10**log_edge, width * 10**log_edge] if "band" in kind else 10**log_edge
    sos = amplified(signal.iirfilter(order, edges, 1, 60, kind, ftype=family, output="sos"), gain)
    assert max(map(rms, error(sos, eeg_like(4000, 1) + OFFSET_100_MV).T)) < ERROR_LIMIT_COUNTS
    assert max(map(rms, error(sos, worst_case_input(sos, 4000)).T)) < 1 + MAX_RESPONSE_ERROR * 2**24


def test_starts_as_scipy_does_from_sosfilt_zi():
    sos, counts = butter(4, 30), eeg_like(50, 2) + OFFSET_100_MV
    expected, _ = signal.sosfilt(
        sos, counts, axis=0, zi=signal.sosfilt_zi(sos)[..., None] * counts[0]
    )
    np.testing.assert_allclose(FilterBank(sos, 2).process(counts), expected, rtol=0, atol=0.6)


@pytest.mark.parametrize("offset", [OFFSET_100_MV, -(2**23), 2**23 - 1, INT32.min, INT32.max])
def test_offset_causes_no_transient(offset):
    counts = np.full((3000, 1), offset, np.int32)
    for sos in DETECTOR, design.display_sos(0.3, 70, 50), OTHER_FILTERS["slow high-pass at 16 kHz"]:
        assert not FilterBank(sos, 1).process(counts).any()
    assert (FilterBank(design.display_sos(None, 35, 50), 1).process(counts) == offset).all()


@given(sizes=st.lists(st.integers(0, 70), max_size=20), n_channels=st.sampled_from([1, 8, 11]))
def test_block_sizes_and_kernels_do_not_change_a_bit(sizes, n_channels):
    counts = noise(600, n_channels)
    counts[411, -1] = 2**23  # the first sample that needs the 64-bit path
    whole = FilterBank(DETECTOR, n_channels).process(counts)
    for kernels in _native.kernels():
        bank = FilterBank(DETECTOR, n_channels, kernels=kernels)
        np.testing.assert_array_equal(in_blocks(bank, counts, np.int64(sizes)), whole)


@pytest.mark.parametrize("n_channels", [2, 7, 8, 9, 16, 21])
def test_channels_do_not_mix(n_channels):
    counts = noise(200, n_channels)
    together = FilterBank(butter(5, 30), n_channels).process(counts)
    for channel in range(n_channels):
        alone = FilterBank(butter(5, 30), 1).process(counts[:, [channel]])
        np.testing.assert_array_equal(together[:, [channel]], alone)


def test_input_that_outgrows_24_bits_stays_accurate():
    counts = np.vstack([eeg_like(1001, 9) + OFFSET_100_MV, noise(1000, 9, bits=30)])
    assert abs(error(DETECTOR, counts)).max() < 1


@pytest.mark.parametrize(("gain", "level"), [(1, INT32.max), (4, 2**30), (1000, 2**23 - 1)])
def test_output_beyond_int32_is_clipped_and_counted_and_leaves_no_trace(gain, level):
    sos = amplified(butter(4, 30), gain)
    counts = np.repeat(np.int32([0, level, -level, level, 0, 100]), 100)[:, None]
    bank, exact = FilterBank(sos, 1), float64_filter(sos, counts)
    out = bank.process(counts)
    np.testing.assert_allclose(out, exact.clip(INT32.min, INT32.max), rtol=0, atol=0.6)
    assert bank.saturations == ((exact > INT32.max + 0.5) | (exact < INT32.min - 0.5)).sum() > 0


def test_full_scale_from_the_chip_does_not_saturate():
    bank = FilterBank(DETECTOR, len(DETECTOR))
    assert abs(bank.process(worst_case_input(DETECTOR, 3000))).max() > 2**24
    assert bank.saturations == 0


def test_memory_layout_does_not_matter_and_input_is_left_alone():
    counts = noise(100, 8)
    expected = FilterBank(DETECTOR, 8).process(counts)
    unaligned = np.frombuffer(b"\0" + counts.tobytes(), np.int32, offset=1).reshape(100, 8)
    for same in np.asfortranarray(counts), counts.repeat(2, axis=0)[::2], unaligned:
        np.testing.assert_array_equal(FilterBank(DETECTOR, 8).process(same), expected)
    np.testing.assert_array_equal(counts, noise(100, 8))


def test_empty_block_gives_an_empty_block_and_does_not_start_the_filter():
    bank = FilterBank(DETECTOR, 3)
    out = bank.process(np.empty((0, 3), np.int32))
    assert (out.shape, out.dtype) == ((0, 3), np.int32)
    assert not bank.process(np.full((50, 3), OFFSET_100_MV, np.int32)).any()


def test_two_threads_on_one_bank_take_turns_by_block():
    counts = noise(20_000, 8)
    alone, shared = FilterBank(DETECTOR, 8), FilterBank(DETECTOR, 8)
    expected = [alone.process(counts).tobytes() for _ in range(40)]
    with ThreadPoolExecutor(4) as pool:
        blocks = [block.tobytes() for block in pool.map(shared.process, [counts] * 40)]
    assert sorted(blocks) == sorted(expected)


def test_other_threads_run_while_it_filters():
    bank, counts = FilterBank(DETECTOR, 8), noise(20_000, 8)
    go, ran = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: (go.wait(), ran.set()))
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so that the GIL changes hands only when it is given up
    try:
        other.start()
        go.set()
        assert any(bank.process(counts) is not None and ran.is_set() for _ in range(10_000))
    finally:
        sys.setswitchinterval(interval_s)
        other.join()


@pytest.mark.parametrize(
    ("sos", "words"),
    [
        ([[1, 0, 0, 1, -1, 0]], "unstable"),
        ([[1, 0, 0, 1, 0, 0], [1, 0, 0, 1, 0, 1.01]], "Section 1 .* unstable"),
        ([[np.nan, 0, 0, 1, 0, 0]], "not finite"),
        ([[1, 0, 0, 2, 0, 0]], "a0 = 2"),
        (signal.butter(2, 0.1), r"shape \(2, 3\)"),
        (np.empty((0, 6)), "shape"),
        ([[1, 0, 0, 1, 0, 0]] * 65, "1 to 64"),
        ([[1j, 0, 0, 1, 0, 0]], "real numbers"),
        ([[1, 0, 0], [1]], "real numbers"),
        (None, "real numbers"),
        ([[1e12, 0, 0, 1, 0, 0]], "gain is too high"),
        ([[1e308, 1e308, 1e308, 1, 0, 0]] * 2, "gain is too high"),
        ([[1, 0, 0, 1, 0, 1 - 1e-15]], "too near the unit circle"),
    ],
)
def test_unusable_filter_is_refused(sos, words):
    with pytest.raises(FilterError, match=words):
        FilterBank(sos, 8)


@pytest.mark.parametrize("n_channels", [0, -1, 2.5, "8", True, float("nan"), 10**400])
def test_unusable_channel_count_is_refused(n_channels):
    with pytest.raises(FilterError, match="n_channels"):
        FilterBank(DETECTOR, n_channels)


def test_kernels_that_the_processor_lacks_are_refused():
    with pytest.raises(FilterError, match="portable"):
        FilterBank(DETECTOR, 8, kernels="mmx")


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        *[(np.zeros((4, 2), kind), "int32") for kind in ("f4", "f8", "i8", "u4", ">i4", "M8[s]")],
        ([[1, 2]], "list"),
        (np.zeros(2, np.int32), r"\(n_samples, 2\)"),
        (np.zeros((2, 4), np.int32), r"\(2, 4\)"),
    ],
)
def test_unusable_block_is_refused(counts, words):
    with pytest.raises(FilterError, match=words):
        FilterBank(DETECTOR, 2).process(counts)
