"""What the filters accept, and the words with which they refuse the rest."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from edge import _native
from edge.errors import EdgeError

MAX_CHANNELS = 4096
MAX_SECTIONS = 64


class FilterError(EdgeError, ValueError):
    """A filter, rate or block that cannot be used."""


def whole_number(name: str, value: object, most: int) -> int:
    if isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and abs(value) > most else float(value)
        if 1 <= number <= most and number.is_integer():
            return int(number)
    raise FilterError(f"{name} is {value!r}. Give a whole number from 1 to {most}.")


def chosen_kernels(name: str | None) -> str:
    available = _native.kernels()
    if name is not None and name not in available:
        raise FilterError(f"This processor has no {name!r} kernels. Use {' or '.join(available)}.")
    return name or available[0]


def contiguous_counts(counts: object, n_channels: int) -> NDArray[np.int32]:
    if not isinstance(counts, np.ndarray) or counts.dtype != np.int32:
        found = counts.dtype if isinstance(counts, np.ndarray) else type(counts).__name__
        raise FilterError(f"The samples are {found}. Give a NumPy array of int32 counts.")
    if counts.ndim != 2 or counts.shape[1] != n_channels:
        raise FilterError(f"The samples have shape {counts.shape}. Give (n_samples, {n_channels}).")
    return np.require(counts, requirements=["C", "A", "E"])


def stable_sos(sos: ArrayLike) -> NDArray[np.float64]:
    """Return the sections as rows of b0 b1 b2 1 a1 a2."""
    try:
        rows = np.atleast_2d(sos).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise FilterError("sos is not an array of real numbers. Use output='sos'.") from None
    if rows.ndim != 2 or rows.shape[1] != 6 or not 1 <= len(rows) <= MAX_SECTIONS:
        raise FilterError(
            f"sos has shape {rows.shape}. Give 1 to {MAX_SECTIONS} rows of b0 b1 b2 a0 a1 a2."
        )
    for index, row in enumerate(rows):
        *_, a0, a1, a2 = row
        if not np.isfinite(row).all():
            raise FilterError(f"Section {index} of sos is not finite. Check the filter's design.")
        if a0 != 1:
            raise FilterError(f"Section {index} of sos has a0 = {a0:g}. Divide the row by it.")
        if not (a2 < 1 and abs(a1) < 1 + a2):
            raise FilterError(
                f"Section {index} of sos is unstable. Keep its poles inside the unit circle."
            )
    return rows
