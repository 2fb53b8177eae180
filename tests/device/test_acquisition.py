"""The driver on the emulated chip, whose clock makes every outcome exact."""

import threading

import numpy as np
import pytest

from edge.device.registers import Input, Setup
from edge.device.settings import GAINS, RATES_HZ, BoardSettings
from edge.errors import ConflictError, EdgeError
from edge.sim import open_emulated
from tests.device.truth import Source, assert_in_place, emulated, known_counts, make_ideal, take


def meddle(board, change):
    """Pass each batch of frames through `change` on its way to the driver."""
    fetch = board.port.frames
    board.port.frames = lambda wait_s: change(fetch(wait_s))


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_a_source_arrives_bit_for_bit_from_its_first_sample_to_its_last(rate_hz):
    board = emulated(Source(n_samples=5 * rate_hz + 3), rate_hz=rate_hz)
    block = take(board, 10)
    np.testing.assert_array_equal(block.counts, known_counts(np.arange(5 * rate_hz + 3)))
    assert board.ended
    assert board.read(0.1) is None
    assert not (block.lost.any() or block.lead_off.any() or board.port.chips[0].violations)


def test_an_empty_source_has_ended_at_once():
    assert emulated(Source(n_samples=0)).ended


@pytest.mark.parametrize("speed", [0, -1, float("nan")])
def test_a_speed_must_be_positive(speed):
    with pytest.raises(EdgeError, match="above 0"):
        open_emulated(BoardSettings(), Source(), speed)


@pytest.mark.parametrize("reference", ["srb1", "srb2", "differential"])
@pytest.mark.parametrize("gain", GAINS)
def test_microvolts_keep_size_and_sign(gain, reference):
    source = Source(lambda number, _: np.tile(np.where(number % 2, -100.0, 0)[:, None], 8))
    source.detached = [2]
    board = emulated(source, prepare=None, gain=gain, reference=reference)
    block = take(board, 8)
    uv = np.delete(block.counts, 2, axis=1) * board.info.uv_per_count
    np.testing.assert_allclose(uv[1::2].mean(axis=0) - uv[::2].mean(axis=0), -100, atol=0.3)
    assert np.flatnonzero(block.lead_off.any(axis=0)).tolist() == [2]


@pytest.mark.parametrize("n_channels", [4, 6, 8])
def test_a_generic_board_takes_its_channels_from_the_id(n_channels):
    board = emulated(name="generic", channels_per_chip=n_channels)
    block = take(board, 1)
    assert block.counts.shape[1] == board.info.n_channels == n_channels
    assert_in_place(block.counts, block.lost)


def test_a_pieeg_with_too_few_channels_is_refused():
    with pytest.raises(EdgeError, match=r'has 4 channels.*"generic"'):
        emulated(name="pieeg", channels_per_chip=4)


def test_a_clock_too_slow_for_the_rate_is_refused():
    with pytest.raises(EdgeError, match="too slow for 16000 SPS"):
        emulated(rate_hz=16000, spi_hz=2_000_000)


def test_a_register_that_does_not_stick_is_named():
    def break_last_registers(chip):
        write = chip._write
        chip._write = lambda first, values, now_s: first == 0x14 or write(first, values, now_s)

    with pytest.raises(EdgeError, match="GPIO reads 0x0F, written 0x80"):
        emulated(prepare=break_last_registers)


def test_missed_and_late_frames_become_gaps_that_hold_the_last_value():
    def spoil(frames):
        frames["late"] = frames["index"] == 700
        return frames[~np.isin(frames["index"], [600, 601, *range(990, 1010)])]

    board = emulated()
    meddle(board, spoil)
    block = take(board, 8)
    assert np.flatnonzero(block.lost).tolist() == [600, 601, 700, *range(990, 1010)]
    assert (block.counts[990:1010] == block.counts[989]).all()
    assert_in_place(block.counts, block.lost)
    assert (board.health()["lost_samples"], board.health()["gaps"], board.fault) == (23, 3, None)


def test_a_long_hole_comes_in_bounded_blocks():
    board = emulated()
    take(board, 1)
    board.port.sleep(60)
    meddle(board, lambda frames: frames[-10:])
    blocks = [board.read(0.1) for _ in range(7)]
    assert max(map(len, blocks)) <= 2500
    assert blocks[-1].counts[-1, 0] == board.health()["samples"] - 1


def test_steady_loss_is_a_fault_until_it_ends():
    board = emulated()
    meddle(board, lambda frames: frames[(frames["index"] % 5 > 0) | (frames["index"] > 3000)])
    take(board, 10)
    assert "samples are being lost at 250 SPS" in board.fault
    take(board, 20)
    assert board.fault is None


def test_a_host_that_is_always_late_is_told_so():
    def late(frames):
        frames["late"] = True
        return frames

    board = emulated()
    meddle(board, late)
    take(board, 3)
    assert "cannot fetch 250 samples a second" in board.fault


@pytest.mark.parametrize(("error", "fault"), [(0.005, False), (-0.025, False), (0.2, True)])
def test_the_true_rate_is_measured(error, fault):
    board = emulated(prepare=lambda chip: setattr(chip, "clock_error", error))
    take(board, 4)
    assert board.health()["true_rate_hz"] == pytest.approx(250 * (1 + error), abs=1e-3)
    assert bool(board.fault) == fault


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("powered", False, "stopped answering"),
        ("garbled", True, "garbled frames"),
        ("drdy_wired", False, "No DRDY signal on BCM26"),
        ("dout_stuck_at", 0xFF, "stopped answering"),
    ],
)
def test_time_flows_through_a_fault_and_the_chip_comes_back(name, value, message):
    board = emulated()
    chip = board.port.chips[0]
    before, healthy = take(board, 2), getattr(chip, name)
    setattr(chip, name, value)
    start = take(board, 1)
    assert message in board.fault
    down = take(board, 60)
    assert board.fault
    assert start.lost.all()
    assert down.lost.all()
    setattr(chip, name, healthy)
    whole = before.join([before, start, down, take(board, 20)])
    assert (board.fault, board.health()["restarts"], board.health()["gaps"]) == (None, 1, 1)
    assert not whole.lost[-250:].any()
    assert_in_place(whole.counts, whole.lost, slack=1)


@pytest.mark.parametrize("start_pin_high", [False, True])
def test_a_chip_that_resets_never_passes_its_shorted_inputs_off_as_eeg(start_pin_high):
    board = emulated()
    chip = board.port.chips[0]
    before = take(board, 2)
    chip.start_pin_high = start_pin_high
    chip.reset(board.port.now_s())
    down = take(board, 1)
    assert "reset itself" in board.fault
    whole = before.join([before, down, take(board, 10)])
    assert_in_place(whole.counts, whole.lost, slack=1)
    assert (board.fault, whole.lost[-1]) == (None, False)


def test_waiting_for_a_missing_board_gives_lost_rows_until_it_is_there():
    def unplugged(chip):
        make_ideal(chip)
        chip.powered = False

    board = emulated(prepare=unplugged, wait=True)
    assert "not found" in board.fault
    assert take(board, 5).lost.all()
    board.port.chips[0].powered = True
    block = take(board, 8)
    assert (board.fault, block.lost[-1], board.health()["lost_samples"]) == (None, False, 0)
    assert_in_place(block.counts, block.lost)


@pytest.mark.parametrize("error", [0.0, 0.004, -0.01])
def test_two_chips_on_separate_clocks_stay_within_a_sample(error):
    board = emulated(name="pieeg-16")
    board.port.chips[1].clock_error = error
    with board.borrow():
        pass  # the clock changes while the chips are stopped
    take(board, 3)
    block = take(board, 120)
    assert not block.lost.any()
    assert_in_place(block.counts, block.lost)
    assert np.abs(block.counts[:, 8] - block.counts[:, 0]).max() <= 1
    second = board.health()["second_chip"]
    assert second["drift_ppm"] == pytest.approx(error * 1e6, abs=1)
    assert second["slips"] == pytest.approx(abs(error) * board.health()["samples"], rel=0.05, abs=1)


def test_a_second_chip_that_stops_is_a_fault():
    board = emulated(name="pieeg-16")
    board.port.chips[1].drdy_wired = False
    assert take(board, 4).lost[-1]
    assert "BCM13" in board.fault


def test_a_shared_clock_comes_from_the_first_chip():
    chips = emulated(name="pieeg-16", clock="shared").port.chips
    assert [chip.registers[1] for chip in chips] == [0xB6, 0x96]


def test_a_borrower_that_crashes_leaves_marked_time_and_the_normal_set_up():
    board = emulated()
    normal = bytes(board.port.chips[0].registers)
    blocks = [take(board, 2)]
    captured, seen = threading.Event(), threading.Event()

    def borrower():
        with pytest.raises(ZeroDivisionError), board.borrow() as converter:
            converter.capture(Setup(1000, 1, Input.TEST_SIGNAL), 3)
            captured.set()
            seen.wait()
            raise ZeroDivisionError

    thread = threading.Thread(target=borrower)
    thread.start()
    captured.wait()
    blocks.append(take(board, 3))
    with pytest.raises(ConflictError), board.borrow():
        pass
    seen.set()
    thread.join()
    assert blocks[1].testing
    assert blocks[1].lost.all()
    whole = blocks[0].join([*blocks, take(board, 3)])
    assert_in_place(whole.counts, whole.lost, slack=1)
    assert not board.read(0.1).testing
    assert bytes(board.port.chips[0].registers) == normal
    assert (board.health()["lost_samples"], board.fault) == (0, None)


def test_a_chip_left_in_standby_is_woken():
    board = emulated(prepare=lambda chip: chip.transfer(b"\x04", 1.0, 1_000_000, 1, 3))
    assert not take(board, 1).lost.any()


def test_nothing_is_tested_after_the_source_has_ended():
    with pytest.raises(ConflictError, match="has ended"), emulated(Source(n_samples=9)).borrow():
        pass


def test_closing_stops_the_chip():
    board = emulated()
    board.close()
    board.close()
    assert board.port.chips[0].first_conversion_s is None
    assert board.read(0.1) is None
