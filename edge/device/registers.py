"""The ADS1299's commands and registers (datasheet SBAS499C), and the image that a set-up needs."""

from dataclasses import dataclass
from enum import IntEnum

from edge.device.boards import Board
from edge.device.settings import GAINS, RATES_HZ

WAKEUP, STANDBY, RESET, START, STOP = 0x02, 0x04, 0x06, 0x08, 0x0A
RDATAC, SDATAC, RDATA, RREG, WREG = 0x10, 0x11, 0x12, 0x20, 0x40

ID, CONFIG1, CONFIG2, CONFIG3, LOFF, CH1SET = range(6)
BIAS_SENSP, BIAS_SENSN, LOFF_SENSP, LOFF_SENSN, LOFF_FLIP = range(0x0D, 0x12)
LOFF_STATP, LOFF_STATN, GPIO, MISC1, MISC2, CONFIG4 = range(0x12, 0x18)
NAMES = (
    *("ID", "CONFIG1", "CONFIG2", "CONFIG3", "LOFF"),
    *(f"CH{number}SET" for number in range(1, 9)),
    *("BIAS_SENSP", "BIAS_SENSN", "LOFF_SENSP", "LOFF_SENSN", "LOFF_FLIP"),
    *("LOFF_STATP", "LOFF_STATN", "GPIO", "MISC1", "MISC2", "CONFIG4"),
)
N_REGISTERS = len(NAMES)

CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}  # the three revision bits are masked off
# Bits that report a state, and so need not read back as written.
VOLATILE_BITS = {ID: 0xFF, CONFIG3: 0x01, LOFF_STATP: 0xFF, LOFF_STATN: 0xFF, GPIO: 0xF0}

CLOCK_HZ = 2_048_000
CLOCK_TOLERANCE = 0.03  # the internal oscillator stays within 2.5 %
TEST_SIGNAL_UV = 1875.0
TEST_SIGNAL_HZ = CLOCK_HZ / 2**20
LEAD_OFF_NA = 6.0
TONE_HZ = 31.25
NOISE_UV_RMS = dict(zip(RATES_HZ, (0.14, 0.20, 0.28, 0.40, 0.56, 0.80, 1.66), strict=True))


class Input(IntEnum):
    ELECTRODES = 0
    SHORTED = 1
    TEST_SIGNAL = 5


@dataclass(frozen=True)
class Setup:
    rate_hz: int
    gain: int
    input: Input = Input.ELECTRODES
    tone: bool = False  # the lead-off current alternates, to measure impedance


def register_image(setup: Setup, board: Board, chip: int, n_channels: int) -> bytes:
    """All registers of one chip. The lead-off current is always the lowest: 6 nA."""
    image = bytearray(N_REGISTERS)
    every_channel = (1 << n_channels) - 1
    drives_clock = board.clock == "shared" and chip == 0
    image[CONFIG1] = 0x90 | drives_clock << 5 | 6 - RATES_HZ.index(setup.rate_hz)
    image[CONFIG2] = 0xD1 if setup.input == Input.TEST_SIGNAL else 0xC0
    image[CONFIG3] = 0xEC if chip == 0 else 0xE0  # one bias amplifier serves all chips
    image[LOFF] = 0x02 if setup.tone else 0x00
    image[GPIO] = board.gpio_register
    image[MISC1] = 0x20 if board.reference == "srb1" else 0x00
    on_electrodes = setup.input == Input.ELECTRODES
    srb2 = board.reference == "srb2" and on_electrodes
    channel = GAINS.index(setup.gain) << 4 | srb2 << 3 | setup.input
    image[CH1SET : CH1SET + n_channels] = [channel] * n_channels
    if on_electrodes:
        image[LOFF_SENSP] = 0 if srb2 else every_channel
        image[LOFF_SENSN] = 0 if board.reference == "srb1" else every_channel
        image[CONFIG4] = 0x02
        # Bias follows the reference side alone: a detached electrode would drag it to the rail.
        image[BIAS_SENSP if srb2 else BIAS_SENSN] = chip == 0
    return bytes(image)
