"""A recording with its labels, whichever corpus it comes from."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]  # start and end, in seconds of the file

NEWBORN, INFANT, OLDER = "newborn", "infant", "older"
QUIET, SEIZURE, UNSCORED = 0, 1, -1


@dataclass(frozen=True)
class Recording:
    path: Path
    set: str
    person: str  # the same in every set that holds this person
    age: str | None  # None where the corpus does not say
    seizures: tuple[Span, ...] = ()
    unscored: tuple[Span, ...] = ()

    def labels(self, n_seconds: int) -> NDArray[np.int8]:
        """QUIET, SEIZURE or UNSCORED for each second."""
        labels = np.full(n_seconds, QUIET, np.int8)
        for value, spans in ((SEIZURE, self.seizures), (UNSCORED, self.unscored)):
            for start_s, end_s in spans:
                labels[max(0, math.floor(start_s)) : math.ceil(min(end_s, n_seconds))] = value
        return labels

    def suits(self, profile: str) -> bool:
        """Whether this is the kind of patient that the profile is meant for."""
        return self.age is None or (self.age == OLDER) != (profile == "neonate")


def spans_of(marked: NDArray[np.bool_]) -> tuple[tuple[int, int], ...]:
    """The runs of marked seconds."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return tuple(zip(edges[::2], edges[1::2], strict=True))
