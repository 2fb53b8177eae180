"""One IIR filter, applied to every channel."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge import _native
from edge.dsp import checks
from edge.dsp.quantize import quantize

_INT32 = np.dtype(np.int32)


class FilterBank:
    """A fixed-point `scipy.signal.sosfilt` that keeps its state from block to block.

    It starts as if the first sample had always been there. `kernels` overrides the choice of
    instruction set, which changes the speed and never the result.
    """

    def __init__(self, sos: ArrayLike, n_channels: int, *, kernels: str | None = None) -> None:
        self.n_channels = checks.whole_number("n_channels", n_channels, checks.MAX_CHANNELS)
        self.kernels = checks.chosen_kernels(kernels)
        tables = quantize(checks.stable_sos(sos))
        self._filter = _native.cascade(self.kernels, self.n_channels, *tables)

    @property
    def saturations(self) -> int:
        """How many output samples were clipped to the range of int32."""
        return self._filter.saturations()

    def process(self, counts: NDArray[np.int32]) -> NDArray[np.int32]:
        """Filter (n_samples, n_channels) counts into a new array of the same shape and scale."""
        # Checking in Python would take longer than filtering a short block, so C tries first.
        if type(counts) is np.ndarray:
            out = np.empty(counts.shape, _INT32)
            if self._filter.process(counts, out) >= 0:
                return out
        counts = checks.contiguous_counts(counts, self.n_channels)
        out = np.empty(counts.shape, _INT32)
        self._filter.process(counts, out)
        return out
