"""What the emulated chip's electrodes are attached to."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Scalp:
    uv: NDArray[np.float64]  # (n, n_electrodes), each against the reference electrode
    attached: NDArray[np.bool_]  # (n, n_electrodes)


class ElectrodeSource(Protocol):
    """Column k feeds the chip's input k; inputs past the last column have no electrode."""

    def read(self, n_samples: int, rate_hz: int) -> Scalp:
        """The next samples. Fewer than asked for means that the source has ended."""
