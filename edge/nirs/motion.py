"""Motion correction by temporal derivative distribution repair (Fishburn and others, 2019)."""

import numpy as np

from edge.nirs.optics import Floats

TUKEY = 4.685
SD_PER_MAD = 1.4826
ROUNDS = 30


def repair_motion(slow: Floats) -> Floats:
    """Weighs down each step that is far larger than the column's usual, and sums them up again.

    `slow` is (time, column), and must hold nothing above 0.5 Hz: the pulse would hide the jolts.
    """
    steps = np.diff(slow, axis=0)
    weights = np.ones_like(steps)
    for _ in range(ROUNDS):
        excess = steps - (weights * steps).sum(axis=0) / weights.sum(axis=0)
        limit = TUKEY * SD_PER_MAD * np.median(np.abs(excess), axis=0) + 1e-30
        weights = np.maximum(1 - (excess / limit) ** 2, 1e-9) ** 2
    repaired = np.cumsum(np.vstack([np.zeros_like(slow[:1]), weights * excess]), axis=0)
    return repaired - repaired.mean(axis=0)
