"""The emulated chip against the datasheet, byte by byte and without the driver."""

import numpy as np
import pytest

from edge.sim.chip import EmulatedChip
from edge.sim.source import Scalp

LSB_UV = 4.5e6 / 24 / 2**23


def send(chip, *values, at_s=1.0, speed_hz=1_000_000, mode=1, hold_us=2):
    return chip.transfer(bytes(values), at_s, speed_hz, mode, hold_us)


def register(chip, address):
    return send(chip, 0x20 | address, 0, 0)[2]


def counts_of(frames):
    words = frames[:, 3:].reshape(len(frames), -1, 3).astype(np.int64) @ [65536, 256, 1]
    return words - (words >= 2**23) * 2**24


@pytest.fixture
def chip():
    chip = EmulatedChip()
    send(chip, 0x11)
    return chip


def start(chip, channel=0x60, config1=0x96):
    send(chip, 0x41, 2, config1, 0xD1, 0xE0)
    send(chip, 0x45, 7, *[channel] * 8)
    send(chip, 0x55, 0, 0x20)
    send(chip, 0x08, at_s=2.0)


def test_it_wakes_in_rdatac_and_ignores_registers_there():
    chip = EmulatedChip()
    send(chip, 0x41, 0, 0x95)
    assert register(chip, 0x00) == 0
    send(chip, 0x11)
    assert (register(chip, 0x00), register(chip, 0x01)) == (0x3E, 0x96)


def test_reset_shorts_the_inputs_switches_the_reference_off_and_returns_to_rdatac(chip):
    start(chip)
    send(chip, 0x06, at_s=0.5)
    assert chip.continuous
    assert chip.first_conversion_s is None
    send(chip, 0x11)
    assert (register(chip, 0x05), register(chip, 0x03)) == (0x61, 0x60)


@pytest.mark.parametrize(
    ("wrong", "violation"),
    [
        ({"mode": 0}, "mode"),
        ({"speed_hz": 25_000_000}, "20 MHz"),
        ({"speed_hz": 8_000_000}, "4 clock periods apart"),
        ({"hold_us": 0}, "CS raised"),
        ({"at_s": 0.1}, "power-up"),
    ],
)
def test_a_write_that_breaks_the_timing_is_ignored(chip, wrong, violation):
    send(chip, 0x41, 0, 0x95, **wrong)
    assert register(chip, 0x01) == 0x96
    assert violation in chip.violations[0]


@pytest.mark.parametrize(
    ("address", "value"), [(0, 0x00), (1, 0x97), (1, 0x16), (2, 0xC2), (5, 0x70), (0x12, 0xFF)]
)
def test_read_only_and_forbidden_values_do_not_stick(chip, address, value):
    before = register(chip, address)
    send(chip, 0x40 | address, 0, value)
    assert register(chip, address) == before


def test_a_four_channel_chip_has_no_fifth_channel():
    chip = EmulatedChip(4)
    send(chip, 0x11)
    send(chip, 0x49, 0, 0x60)
    assert (register(chip, 0x00), register(chip, 0x09), chip.frame_bytes) == (0x3C, 0, 15)


def test_standby_obeys_only_wakeup(chip):
    send(chip, 0x04)
    send(chip, 0x08)
    send(chip, 0x02)
    assert chip.first_conversion_s is None


def test_nothing_is_measured_until_the_reference_has_settled(chip):
    send(chip, 0x43, 0, 0xE0)
    send(chip, 0x08)
    counts = counts_of(chip.convert(0, 100, None))
    assert not counts[:33].any()
    assert counts[35:, 0].all()


@pytest.mark.parametrize(("config1", "rms_uv"), [(0x96, 0.14), (0x92, 0.56), (0x90, 1.66)])
def test_shorted_noise_is_the_datasheets(chip, config1, rms_uv):
    start(chip, 0x61, config1)
    counts = counts_of(chip.convert(0, 4000, None))
    np.testing.assert_allclose(counts.std(axis=0) * LSB_UV, rms_uv, rtol=0.06)


def test_it_clips_at_both_ends(chip):
    start(chip)
    uv = np.tile([[3e5], [-3e5]], 8)
    frames = chip.convert(0, 2, Scalp(uv, np.ones((2, 8), bool)))
    assert [frame[3:6].tobytes().hex() for frame in frames] == ["7fffff", "800000"]
    assert send(chip, 0x12, *bytes(27), at_s=3.0)[1:] == frames[-1].tobytes()


def test_lead_off_shows_only_with_its_sense_bit_and_the_comparators_on(chip):
    start(chip)
    detached = Scalp(np.zeros((1, 8)), np.zeros((1, 8), bool))
    send(chip, 0x4F, 0, 0x81)
    assert chip.convert(0, 1, detached)[0, :3].tobytes().hex() == "c00000"
    send(chip, 0x57, 0, 0x02)
    assert chip.convert(1, 1, detached)[0, :3].tobytes().hex() == "c81000"


def test_a_seed_fixes_offsets_and_noise():
    def run(seed):
        chip = EmulatedChip(seed=seed)
        send(chip, 0x11)
        start(chip)
        return chip.convert(0, 10, Scalp(np.zeros((10, 8)), np.ones((10, 8), bool))).tobytes()

    assert run(1) == run(1) != run(2)
