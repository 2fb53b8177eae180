"""One patient's resting pair: its split by time, the baselines, and the test of skill."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.files import open_recording
from edge.nirs.analyses import connectivity
from edge.nirs.eeg import Eeg
from edge.nirs.optics import Floats
from edge.nirs.predictor import HOP_S, WINDOW_S, whole_windows
from edge.nirs.signals import prepare, resting
from edge.nirs.snirf import read_snirf
from edge.nirs.store import optics_beside
from edge.transfer.excerpt import Excerpt

SHORTEST_S, LONGEST_S = 900, 7200
SPLIT = (0, 0.7, 0.8, 1)  # to learn from, to choose by, to test on
RIDGE_LAGS_S = range(-4, 21, 2)
LEAST_GAIN = 0.05
LEAST_SHIFT_S = 30


@dataclass(frozen=True)
class Part:
    uv: Floats  # (second, derivation, sample)
    hbo_um: Floats  # (second, channel), in the resting band


@dataclass(frozen=True)
class Pair:
    derivations: list[str]
    channels: list[str]
    parts: list[Part]  # as in SPLIT
    simulated: bool


def read_pair(
    eeg: Path, snirf: Path | None, profile: str, channels: Sequence[str], dpf: float
) -> Pair:
    file = open_recording(eeg)
    optics = read_snirf(snirf) if snirf else optics_beside(eeg)
    first_s, end_s = max(0, int(optics.time_s[0])), min(file.duration_s, optics.time_s[-1] + 1)
    if end_s - first_s < SHORTEST_S:
        raise EdgeError(
            f"The EEG and the fNIRS overlap for {max(0, end_s - first_s):.0f} s. "
            f"Record at least {SHORTEST_S // 60} minutes of rest, on one clock."
        )
    signals = prepare(optics, dpf)
    if not signals.good:
        raise EdgeError("No fNIRS channel is good. `eeg-edge nirs FILE` says why.")
    stretch = Excerpt([(file, 0)], first_s, min(end_s, first_s + LONGEST_S))
    names, uv = Eeg(stretch, profile, channels).derivations()
    alive = np.isfinite(uv).all(axis=2).mean(axis=0) > 0.5
    hbo_um = signals.at(first_s + np.arange(len(uv), dtype=float))[:, signals.good, 0]
    parts = split(uv[:, alive], hbo_um)
    if not alive.any() or not all(map(_is_enough, parts)):
        raise EdgeError("The EEG or the fNIRS has too many gaps. Use an unbroken recording.")
    derivations = [name for name, ok in zip(names, alive, strict=True) if ok]
    good = [signals.names[k] for k in signals.good]
    return Pair(derivations, good, parts, optics.simulated or file.simulated)


def split(uv: Floats, hbo_um: Floats) -> list[Part]:
    """Each part is filtered alone, so that nothing of a later part leaks into an earlier one."""
    edges = [round(share * len(uv)) for share in SPLIT[1:-1]]
    return [
        Part(a, resting(b))
        for a, b in zip(np.split(uv, edges), np.split(hbo_um, edges), strict=True)
    ]


def _is_enough(part: Part) -> bool:
    covered_s = len(whole_windows(part.uv, HOP_S)) * HOP_S + WINDOW_S
    return (
        covered_s > max(WINDOW_S + HOP_S, len(part.uv) / 2)
        and np.isfinite(part.hbo_um).mean() > 0.8
    )


def ridge(learn: Part, choose: Part, test: Part) -> Floats:
    """A prediction for `test` from each derivation's power in the seconds around."""
    x, x_choose, x_test = (_lagged_power(part.uv) for part in (learn, choose, test))
    rows = np.isfinite(np.hstack([x, learn.hbo_um])).all(axis=1)
    x, y = x[rows], learn.hbo_um[rows]
    penalties = np.mean(x**2) * len(x) * np.logspace(-3, 3, 13)
    fits = [np.linalg.solve(x.T @ x + p * np.eye(x.shape[1]), x.T @ y) for p in penalties]
    return x_test @ min(fits, key=lambda weights: rmse(x_choose @ weights, choose.hbo_um))


def _lagged_power(uv: Floats) -> Floats:
    power = np.nan_to_num(resting(np.log(np.mean(uv**2, axis=2) + 1e-3)))
    padded = np.pad(power, ((max(RIDGE_LAGS_S), -min(RIDGE_LAGS_S)), (0, 0)))
    return np.hstack([padded[max(RIDGE_LAGS_S) - lag :][: len(uv)] for lag in RIDGE_LAGS_S])


def rmse(predicted: Floats, truth: Floats) -> float:
    return float(np.sqrt(np.nanmean((predicted - truth) ** 2)))


def connectivity_error(predicted: Floats, truth: Floats) -> float:
    """The RMS error in Pearson's r, with each channel as the seed. NaN with too little to tell."""
    errors = (connectivity(predicted) - connectivity(truth))[np.triu_indices(truth.shape[1], 1)]
    known = errors[np.isfinite(errors)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan


def has_skill(predicted: Floats, mean: Floats, truth: Floats) -> bool:
    """Better than the mean, and better than itself at every wrong time.

    Slow signals match by chance far more often than their number of samples suggests.
    """
    rows = np.isfinite(predicted + truth).all(axis=1)
    predicted, truth = predicted[rows], truth[rows]
    shifts = range(LEAST_SHIFT_S, len(truth) - LEAST_SHIFT_S)
    by_chance = min((rmse(np.roll(predicted, s, axis=0), truth) for s in shifts), default=0)
    return rmse(predicted, truth) < min(by_chance, (1 - LEAST_GAIN) * rmse(mean, truth))
