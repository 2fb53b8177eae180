"""The C extension, built from dsp_c/. Only edge.dsp and edge.device use it."""

import numpy as np
from numpy.typing import NDArray

class Filter:
    def process(self, counts: NDArray[np.int32], out: NDArray[np.int32], /) -> int:
        """Return the rows written, or -1 unless both are C-ordered int32 of a fitting shape."""

    def saturations(self) -> int: ...

def kernels() -> tuple[str, ...]:
    """The kernel sets that this processor can run, fastest first."""

def cascade(
    kernels: str,
    n_channels: int,
    narrow: bytes,
    narrow_output_shift: int,
    wide: bytes,
    wide_output_shift: int,
    /,
) -> Filter: ...
def polyphase(kernels: str, n_channels: int, taps: bytes, up: int, down: int, /) -> Filter: ...

class Reader:
    def drain(self) -> bytes:
        """Frames as in `edge.device.port.FRAME`. Raises OSError once the thread has failed."""

    def is_realtime(self) -> bool: ...
    def stop(self) -> None: ...

def reader(rate_hz: int, spi_hz: int, /, *chips: tuple[int, int, int, int]) -> Reader:
    """Start the thread for one or two chips: SPI fd, DRDY fd, CS fd or -1, and bytes per frame."""
