"""Which derivations are shown and scored, and how each comes from the chip's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

ELECTRODES = ("Fp1", "Fp2", "C3", "C4", "T3", "T4", "O1", "O2")
REFERENCE = "Cz"
DERIVATIONS = (
    *("Fp1-T3", "T3-O1", "Fp1-C3", "C3-O1"),
    *("Fp2-C4", "C4-O2", "Fp2-T4", "T4-O2"),
    *("T3-C3", "C3-Cz", "Cz-C4", "C4-T4"),
)
SINGLE_CHANNEL = "single-channel"
SENSORS = ("Sensor 1", "Sensor 2")  # the channels of four-arc sensors, live and in files
SENSOR_GAIN = 67 / 20  # the width in mm of the pairs that detectors learn from, over a sensor's


@dataclass(frozen=True)
class Input:
    """What one input of the chip measures: `name` minus `reference`."""

    name: str
    reference: str | None = REFERENCE  # None: nothing feeds this input


HEADSET = tuple(map(Input, ELECTRODES))


@dataclass(frozen=True, eq=False)
class Montage:
    inputs: tuple[Input, ...]
    names: tuple[str, ...]
    weights: NDArray[np.float64]  # (n_inputs, n_derivations); all zero where it cannot be formed

    @property
    def formed(self) -> NDArray[np.bool_]:
        return np.asarray(self.weights.any(axis=0))

    @property
    def is_of_sensors(self) -> bool:
        return set(self.names) <= set(SENSORS)

    @property
    def detector_gain(self) -> float:
        return SENSOR_GAIN if self.is_of_sensors else 1

    @classmethod
    def bipolar(cls, inputs: Sequence[Input], names: Sequence[str] = DERIVATIONS) -> "Montage":
        """Each name, "A-B", from the inputs that share a reference."""
        weights = np.zeros((len(inputs), len(names)))
        fed = {item.name: (k, item.reference) for k, item in enumerate(inputs) if item.reference}
        for column, name in enumerate(names):
            plus, _, minus = name.partition("-")
            # An electrode with no input of its own can only be the reference.
            ends = [fed.get(electrode, (None, electrode)) for electrode in (plus, minus)]
            if ends[0][1] == ends[1][1]:
                for (row, _), sign in zip(ends, (1, -1), strict=True):
                    if row is not None:
                        weights[row, column] = sign
        return cls(tuple(inputs), tuple(names), weights)

    @classmethod
    def direct(cls, inputs: Sequence[Input]) -> "Montage":
        """Inputs that are bipolar channels already."""
        return cls(tuple(inputs), tuple(item.name for item in inputs), np.eye(len(inputs)))
