"""The modified Beer-Lambert law: optical density = extinction × change × distance × DPF."""

import json
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np

from edge.errors import EdgeError
from edge.nirs.optics import HAEMOGLOBIN, HBO, HBR, INTENSITY, Floats, Optics, Probe

USUAL_DISTANCES_CM = (0.4, 10)


@cache
def _table() -> dict[str, list[float]]:
    return json.loads((files("edge.nirs") / "extinction.json").read_text())


def absorption(wavelengths_nm: Sequence[float]) -> Floats:
    """(wavelength, HbO and HbR), per cm and µM, for densities in natural logarithms."""
    table = _table()
    low, high = table["nm"][0], table["nm"][-1]
    if not all(low <= nm <= high for nm in wavelengths_nm):
        listed = " and ".join(f"{nm:g}" for nm in wavelengths_nm)
        raise EdgeError(
            f"The wavelengths are {listed} nm, and only {low} to {high} nm can be converted. "
            "Check them in the device's software."
        )
    decadic = [np.interp(wavelengths_nm, table["nm"], table[key]) for key in ("hbo", "hbr")]
    return np.transpose(decadic) * np.log(10) * 1e-6


def density(optics: Optics) -> Floats:
    """Against the mean intensity; NaN where there was no light. Other kinds pass unchanged."""
    if optics.probe.kind != INTENSITY:
        return optics.values
    light = np.where(optics.values > 0, optics.values, np.nan)
    mean = np.nansum(light, axis=0) / np.maximum(1, np.isfinite(light).sum(axis=0))
    return -np.log(light / mean)


def concentrations_um(probe: Probe, densities: Floats, dpf: float) -> Floats:
    """(time, channel, HbO and HbR). A channel with no distance is NaN."""
    if probe.kind == HAEMOGLOBIN:
        place = {(column.channel, column.what): k for k, column in enumerate(probe.columns)}
        return densities[:, [[place[name, HBO], place[name, HBR]] for name in probe.channels]]
    distances_cm = np.nan_to_num(probe.distances_cm)
    low, high = USUAL_DISTANCES_CM
    if not ((distances_cm >= low) & (distances_cm <= high)).any():
        raise EdgeError(
            f"Sources and detectors lie {np.median(distances_cm):.3g} cm apart, not {low} to "
            f"{high} cm. Correct the file's LengthUnit or its positions."
        )
    um = np.full((len(densities), len(distances_cm), 2), np.nan)
    for k, columns in enumerate(probe.channels.values()):
        per_cm = absorption([float(probe.columns[column].what) for column in columns])
        if distances_cm[k]:
            um[:, k] = densities[:, columns] @ np.linalg.pinv(per_cm * distances_cm[k] * dpf).T
    return um
