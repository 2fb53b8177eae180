"""The cluster permutation test: one 5 % chance of error for all times and channels together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from edge.evoked.erp.contrasts import Contrast
from edge.evoked.trace import Flags, Floats

ALPHA = 0.05
SHUFFLES = 1999


@dataclass(frozen=True)
class Cluster:
    signal: int
    first: int
    stop: int
    mass: float  # the sum of t, with its sign
    p: float


def find_clusters(signals: Sequence[Floats], contrast: Contrast) -> list[Cluster]:
    """Heaviest first. Each signal is (n_trials, n_times)."""
    rng = np.random.default_rng(0)  # so that a recording always gives the same answer
    weights = np.tile(contrast.weights.astype(np.float32), (1 + SHUFFLES, 1))
    for rows in contrast.members():
        weights[1:, rows] = rng.permuted(weights[1:, rows], axis=1)
    limit = critical_t(contrast)
    heaviest, found = np.zeros(SHUFFLES), []
    for k, uv in enumerate(signals):
        t = t_values(uv, contrast, weights)
        for signed in (t, -t):
            heaviest = np.maximum(heaviest, _heaviest(signed[1:], limit))
            found += [(k, a, b, float(t[0, a:b].sum())) for a, b in runs(signed[0] > limit)]
    clusters = [
        Cluster(k, a, b, mass, (1 + int(np.sum(heaviest >= abs(mass)))) / (1 + SHUFFLES))
        for k, a, b, mass in found
    ]
    return sorted(clusters, key=lambda cluster: -abs(cluster.mass))


def t_values(uv: Floats, contrast: Contrast, weights: Floats) -> Floats:
    """Student's t for each row of weights, from a variance that no shuffle changes."""
    uv = contrast.centred(contrast.isolated(uv))
    variance = sum(
        uv[rows].var(axis=0, ddof=1) * (contrast.weights[rows] ** 2).sum()
        for rows in contrast.members()
    )
    z = weights @ (uv / np.sqrt(variance + 1e-18)).astype(weights.dtype)
    freedom = _freedom(contrast)
    return z * np.sqrt(freedom / np.maximum(freedom + 1 - z**2, 1e-3))


def critical_t(contrast: Contrast) -> float:
    return float(stdtrit(_freedom(contrast), 1 - ALPHA / 2))


def runs(flags: Flags) -> list[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [(first, stop) for first, stop in edges.reshape(-1, 2).tolist()]


def _freedom(contrast: Contrast) -> int:
    return len(contrast.trials) - len(contrast.members()) - 1


def _heaviest(t: Floats, limit: float) -> Floats:
    """For each row, the largest sum over a run of values above the limit."""
    above = t > limit
    total = np.cumsum(t * above, axis=1)
    return (total - np.maximum.accumulate(total * ~above, axis=1)).max(axis=1)
