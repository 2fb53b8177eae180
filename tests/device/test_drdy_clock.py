"""The numbering of conversions, on made-up edges whose true numbers are known."""

import ctypes

import numpy as np
import pytest

from tests.device.shim.rig import ROOT, compile_c


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    path = tmp_path_factory.mktemp("clock") / "clock.so"
    library = ctypes.CDLL(compile_c(path, "-shared", "-fPIC", ROOT / "dsp_c/drdy_clock.c"))
    library.drdy_clock_edge.argtypes = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_uint32]
    library.drdy_clock_edge.restype = ctypes.c_bool

    def numbers(rate_hz, stamps_s, seqnos=None):
        clock = (ctypes.c_int64 * 16)()  # its first field is the index
        library.drdy_clock_init(clock, rate_hz)
        edges = zip(stamps_s, range(len(stamps_s)) if seqnos is None else seqnos, strict=True)
        return [clock[0] for s, n in edges if library.drdy_clock_edge(clock, int(s * 1e9), int(n))]

    return numbers


@pytest.mark.parametrize("error", [0, 0.025, -0.025])
@pytest.mark.parametrize("rate_hz", [250, 16000])
def test_merged_edges_and_late_stamps_leave_the_numbers_right(numbered, rate_hz, error):
    random = np.random.default_rng(1)
    true = np.flatnonzero(np.append(True, random.random(20_000) > 0.05))
    lateness = np.where(random.random(len(true)) < 0.05, 0.65, 0.03) * random.random(len(true))
    stamps_s = 100 + (true + lateness * (true > 0)) / rate_hz / (1 + error)
    assert numbered(rate_hz, stamps_s) == true.tolist()


def test_ringing_adds_no_sample(numbered):
    stamps_s = np.sort(np.r_[np.arange(100) / 250, np.arange(100) / 250 + 2e-6])
    assert numbered(250, stamps_s) == list(range(100))


def test_the_sequence_number_bridges_an_overflow_before_the_rate_is_known(numbered):
    true = np.r_[0:3, 900:910]
    assert numbered(1000, true / 1020, (true + 2**32 - 100) % 2**32) == true.tolist()


def test_the_measured_rate_bridges_a_long_run_of_merged_edges(numbered):
    true = np.r_[0:500, 900:910]
    assert numbered(250, true / 255) == true.tolist()
