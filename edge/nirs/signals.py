"""From what was measured to what is shown and analysed: judged, corrected, and at 2 Hz."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from edge.errors import EdgeError
from edge.nirs import quality
from edge.nirs.haemoglobin import concentrations_um, density
from edge.nirs.motion import repair_motion
from edge.nirs.optics import MOST_VALUES, Floats, Optics, Probe

RATE_HZ = 2
HIGH_CUT_HZ = 0.5
RESTING_HZ = (0.01, 0.1)
SHORTEST_S = 20
LONGEST_BRIDGED_S = 2


@dataclass(frozen=True, eq=False)
class Signals:
    probe: Probe
    time_s: Floats  # multiples of half a second
    um: Floats  # (time, channel, HbO and HbR); NaN in a gap and for a dropped channel
    faults: list[str | None]
    notices: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return list(self.probe.channels)

    @property
    def good(self) -> list[int]:
        return [k for k, fault in enumerate(self.faults) if fault is None]

    def at(self, time_s: Floats) -> Floats:
        """The nearest samples, and NaN outside the recording."""
        rows = np.rint((time_s - self.time_s[0]) * RATE_HZ).astype(int)
        inside = (rows >= 0) & (rows < len(self.time_s))
        return np.where(inside[..., None, None], self.um[np.where(inside, rows, 0)], np.nan)


def measured_s(optics: Optics) -> float:
    steps_s = np.diff(optics.time_s)
    return float(steps_s[steps_s <= LONGEST_BRIDGED_S].sum())


def prepare(optics: Optics, dpf: float, correct_motion: bool = True) -> Signals:
    if measured_s(optics) < SHORTEST_S:
        raise EdgeError(
            f"There is less than {SHORTEST_S} s of fNIRS at 0.5 Hz or faster, too little to judge. "
            "Choose a longer stretch."
        )
    probe, time_s, densities = optics.probe, optics.time_s, density(optics)
    steps_s = np.diff(time_s)
    rate_hz = max(RATE_HZ, 1 / steps_s[steps_s <= LONGEST_BRIDGED_S].mean())
    if np.ptp(time_s) * rate_hz * len(probe.columns) > 1.01 * MOST_VALUES:
        raise EdgeError("The fNIRS spans too long a time, with its gaps. Split the file.")
    even_s = np.arange(time_s[0], time_s[-1], 1 / rate_hz)
    even = _sampled(time_s, densities, even_s)
    recorded = even[_is_near(time_s, even_s)]
    faults = quality.faults(probe, recorded, np.isfinite(densities).mean(axis=0), rate_hz)

    slow_s = np.arange(np.ceil(time_s[0] * RATE_HZ), np.floor(time_s[-1] * RATE_HZ) + 1) / RATE_HZ
    sos = signal.butter(3, HIGH_CUT_HZ, fs=rate_hz, output="sos")
    smooth = signal.sosfiltfilt(sos, even, axis=0, padtype="even", padlen=round(4 * rate_hz))
    slow = _sampled(even_s, smooth, slow_s)
    if correct_motion:
        rows = _is_near(time_s, slow_s)
        slow[rows] = repair_motion(slow[rows])
    for column, known in zip(slow.T, np.isfinite(densities).T, strict=True):
        column[~_is_near(time_s[known], slow_s)] = np.nan
    um = concentrations_um(probe, slow, dpf)
    um[:, [fault is not None for fault in faults]] = np.nan
    um[np.isnan(um).any(axis=2)] = np.nan
    notices = optics.notices
    if not quality.can_judge_pulse(probe, rate_hz):
        notices += ("The pulse was not checked: the data are already converted, or too slow.",)
    return Signals(probe, slow_s, um, faults, notices)


def resting(um: Floats) -> Floats:
    """The band of resting fluctuations, of values with a row a second. NaN stays NaN."""
    rows = np.arange(len(um), dtype=float)
    bridged = _sampled(rows, um.reshape(len(um), -1), rows)
    sos = signal.butter(2, RESTING_HZ, "bandpass", fs=1, output="sos")
    pad = min(len(um) - 1, 100)
    band = signal.sosfiltfilt(sos, bridged, axis=0, padtype="even", padlen=pad)
    return np.where(np.isnan(um), np.nan, band.reshape(um.shape))


def _sampled(time_s: Floats, values: Floats, wanted_s: Floats) -> Floats:
    """Straight lines between each column's known values."""
    result = np.zeros((len(wanted_s), values.shape[1]))
    for k, column in enumerate(values.T):
        if (known := np.isfinite(column)).any():
            result[:, k] = np.interp(wanted_s, time_s[known], column[known])
    return result


def _is_near(known_s: Floats, wanted_s: Floats) -> np.ndarray:
    """Whether each wanted time lies between two known ones that are close together."""
    edges_s = np.concatenate([[-np.inf], known_s, [np.inf]])
    after = np.searchsorted(edges_s, wanted_s)
    is_bridged = edges_s[after] - edges_s[after - 1] <= LONGEST_BRIDGED_S
    return is_bridged | (edges_s[after] == wanted_s)
