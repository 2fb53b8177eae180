"""A signal whose every sample is known, and says which sample it is."""

import math

import numpy as np

from edge.device.acquisition import Acquisition
from edge.device.settings import BoardSettings
from edge.sim.chip_port import EmulatedPort
from edge.sim.source import Scalp
from edge.stream import Block

LSB_UV = 4.5e6 / 24 / 2**23
ENDS = np.array([2**23 - 1, -(2**23), -1, 0, 1, 2**23 - 2, 1 - 2**23])


def known_counts(number):
    """The sample's number, the ends of the range in turn, and six channels that use every bit."""
    scrambled = (number[:, None] * 2654435761 + np.arange(6) * 40503 * 977) % 2**24 - 2**23
    return np.column_stack([number, ENDS[number % len(ENDS)], scrambled])


def known_uv(number):
    return known_counts(number) * LSB_UV


def make_ideal(chip):
    analog = chip.analog
    for values in (analog.electrode_offset_uv, analog.amplifier_offset_uv):
        values[:] = 0
    analog.noise_factor[:] = analog.contact_kohm[:] = 0


def assert_in_place(counts, lost, slack=0):
    """Each delivered row holds, bit for bit, the conversion that its position says."""
    rows = np.flatnonzero(~lost)
    number = counts[rows, 0].astype(np.int64)
    np.testing.assert_array_equal(counts[rows, :8], known_counts(number)[:, : counts.shape[1]])
    assert np.abs((number - number[0]) - (rows - rows[0])).max() <= slack


class Source:
    """`signal(sample numbers, rate_hz)` gives µV. Both halves of a 16-channel board get it."""

    def __init__(self, signal=lambda number, _: known_uv(number), n_samples=math.inf):
        self.detached = []
        self._signal, self._n_samples, self._position = signal, n_samples, 0

    def read(self, n_samples, rate_hz):
        number = np.arange(self._position, min(self._position + n_samples, self._n_samples))
        self._position += len(number)
        uv = np.tile(self._signal(number.astype(np.int64), rate_hz), 2)
        attached = np.ones(uv.shape, bool)
        attached[:, self.detached] = False
        return Scalp(uv, attached)


def scalp_uv(time_s):
    """Slow EEG under a millivolt of mains, a little off its frequency."""
    uv = 80 * np.sin(2 * np.pi * 1.3 * time_s) + 1000 * np.sin(2 * np.pi * 50.1 * time_s)
    return np.tile(uv[:, None], 8)


def scalp():
    return Source(lambda number, rate_hz: scalp_uv(number / rate_hz))


def emulated(
    source=None, prepare=make_ideal, channels_per_chip=8, speed=math.inf, wait=False, **settings
):
    """An open board, each of whose chips went through `prepare` first."""
    settings = BoardSettings(**settings)
    port = EmulatedPort(settings, source or Source(), speed, channels_per_chip=channels_per_chip)
    for chip in port.chips if prepare else ():
        prepare(chip)
    return Acquisition(port, settings, wait)


def take(board, duration_s):
    blocks = []
    while sum(map(len, blocks)) < duration_s * board.info.rate_hz and not board.ended:
        if block := board.read(0.1):
            blocks.append(block)
    return Block.join(blocks)
