"""HbO and HbR as CSV, with no filter and no correction."""

from collections.abc import Iterator

import numpy as np

from edge.nirs.haemoglobin import concentrations_um, density
from edge.nirs.optics import Optics


def csv_lines(optics: Optics, dpf: float) -> Iterator[str]:
    """A cell is empty where there was no light."""
    um = concentrations_um(optics.probe, density(optics), dpf)
    names = [f"{name} {kind}" for name in optics.probe.channels for kind in ("hbo", "hbr")]
    yield ",".join(["time_s", *names]) + "\n"
    template = ",".join(["%.6f", *["%.7g"] * len(names)]) + "\n"
    for row in np.column_stack([optics.time_s, um.reshape(len(um), -1)]):
        yield (template % tuple(row)).replace("nan", "")
