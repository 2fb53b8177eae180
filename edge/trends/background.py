"""The aEEG's margins and class, and the intervals between bursts."""

import numpy as np
from numpy.typing import NDArray

from edge.trends.measure import TICKS_PER_S

CLASSES = ("continuous", "discontinuous", "burst suppression", "low voltage", "flat")
CANNOT_TELL = -1
CLASS_WINDOW_S = 300
FEWEST_CLASSED_S = 90
LOWER, UPPER = 0.1, 0.9  # the margins, as quantiles
FLOOR, PEAK = 0.25, 0.98  # a steady floor holds a quarter of the time; bursts may be rare
SHORTEST_INTERBURST_S = 2
WINDOWS_AT_ONCE = 500

Floats = NDArray[np.floating]


def quantiles(
    values: Floats, starts: NDArray[np.int64], width: int, shares: tuple[float, ...]
) -> tuple[Floats, NDArray[np.int64]]:
    """Of each window's known values: a row per share, and how many there were."""
    found, counts = np.empty((len(shares), len(starts))), np.empty(len(starts), np.int64)
    for first in range(0, len(starts), WINDOWS_AT_ONCE):
        some = slice(first, first + WINDOWS_AT_ONCE)
        windows = np.sort(values[starts[some, None] + np.arange(width)].astype(np.float32))
        counts[some] = n = np.isfinite(windows).sum(axis=1)
        for k, share in enumerate(shares):
            found[k, some] = windows[np.arange(len(n)), (n * share).astype(int)]
    return found, counts


def classify(aeeg_uv: Floats, centres_s: NDArray[np.int64]) -> NDArray[np.int64]:
    """An index into CLASSES for the five minutes round each centre. `aeeg_uv` is (seconds, 2)."""
    starts = 2 * (centres_s - CLASS_WINDOW_S // 2)
    shares = (LOWER, UPPER, FLOOR, PEAK)
    (lower, upper, floor, peak), n = quantiles(aeeg_uv.ravel(), starts, 2 * CLASS_WINDOW_S, shares)
    rules = [
        (n < 2 * FEWEST_CLASSED_S, CANNOT_TELL),
        ((lower > 5) & (upper > 10), CLASSES.index("continuous")),
        ((floor < 2.5) & (peak > 25), CLASSES.index("burst suppression")),
        ((lower <= 5) & (peak > 10), CLASSES.index("discontinuous")),
        (upper > 3, CLASSES.index("low voltage")),
    ]
    return np.select([met for met, _ in rules], [k for _, k in rules], CLASSES.index("flat"))


def interbursts(quiet: NDArray[np.uint8], known: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Starts and ends, in seconds, of the quiet stretches that have a burst seen at both ends."""
    ticks = np.unpackbits(np.where(known, quiet, np.uint8(0))).view(bool)
    starts, ends = np.flatnonzero(np.diff(ticks, prepend=False, append=False)).reshape(-1, 2).T
    seen = np.append(known, False)  # which also answers for the tick before the first
    whole = seen[(starts - 1) // TICKS_PER_S] & seen[ends // TICKS_PER_S]
    whole &= ends - starts >= SHORTEST_INTERBURST_S * TICKS_PER_S
    return starts[whole] / TICKS_PER_S, ends[whole] / TICKS_PER_S
