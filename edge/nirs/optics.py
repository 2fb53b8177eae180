"""What an fNIRS device measured, and where."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

INTENSITY, DENSITY, HAEMOGLOBIN = "intensity", "optical density", "haemoglobin"
HBO, HBR = "HbO", "HbR"
MOST_VALUES = 50_000_000


class Column(NamedTuple):
    source: int  # from 1, as in the file
    detector: int
    what: float | str  # a wavelength in nm, HBO or HBR

    @property
    def channel(self) -> str:
        return f"S{self.source}_D{self.detector}"


class Stimulus(NamedTuple):
    name: str
    onset_s: float
    duration_s: float


@dataclass(frozen=True, eq=False)
class Probe:
    kind: str  # INTENSITY, DENSITY (natural logarithm) or HAEMOGLOBIN (µM)
    columns: tuple[Column, ...]
    sources_cm: Floats  # (n, 2) or (n, 3)
    detectors_cm: Floats
    wavelengths_nm: tuple[float, ...]

    @property
    def channels(self) -> dict[str, list[int]]:
        """Each source and detector pair, with its columns."""
        found: dict[str, list[int]] = {}
        for k, column in enumerate(self.columns):
            found.setdefault(column.channel, []).append(k)
        return found

    @property
    def ends_cm(self) -> Floats:
        """(channel, source or detector, axis)"""
        firsts = [self.columns[columns[0]] for columns in self.channels.values()]
        return np.array(
            [(self.sources_cm[c.source - 1], self.detectors_cm[c.detector - 1]) for c in firsts]
        )

    @property
    def distances_cm(self) -> Floats:
        return np.linalg.norm(self.ends_cm[:, 0] - self.ends_cm[:, 1], axis=1)

    def as_json(self) -> dict[str, Any]:
        places = {key: getattr(self, key).tolist() for key in ("sources_cm", "detectors_cm")}
        return vars(self) | places

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Probe":
        columns = tuple(Column(*column) for column in content["columns"])
        places = (np.array(content[key], float) for key in ("sources_cm", "detectors_cm"))
        return cls(
            content["kind"], columns, next(places), next(places), tuple(content["wavelengths_nm"])
        )


@dataclass(frozen=True, eq=False)
class Optics:
    probe: Probe
    time_s: Floats  # rising, though not always evenly
    values: Floats  # (time, column)
    stimuli: tuple[Stimulus, ...] = ()
    simulated: bool = False
    notices: tuple[str, ...] = ()

    def shifted(self, by_s: float) -> "Optics":
        stimuli = tuple(s._replace(onset_s=s.onset_s + by_s) for s in self.stimuli)
        return replace(self, time_s=self.time_s + by_s, stimuli=stimuli)
