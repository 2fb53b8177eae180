"""A stretch of EEG, in the forms that the two fNIRS models take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edge.analysis import seconds_of_file
from edge.files.feed import Feed, covered
from edge.files.recording import Recording
from edge.nirs.opinion import N_EEG, EegFeatures
from edge.nirs.optics import Floats

RATE_HZ = 128


@dataclass(frozen=True)
class Eeg:
    file: Recording
    profile: str
    channels: Sequence[str] = ()
    first_s: int = 0  # when the file begins, on the clock that it shares with the fNIRS

    def features(self) -> Floats:
        """For the second opinion: of the same signal that the seizure detector gets."""
        _, seconds = seconds_of_file(self.file, self.profile, self.channels)  # type: ignore[arg-type]
        return np.reshape(list(map(EegFeatures().push, seconds)), (-1, N_EEG))

    def derivations(self) -> tuple[list[str], Floats]:
        """Names, and µV as (second, derivation, sample). NaN in a gap and where one is dead."""
        feed = Feed(self.file, self.profile, self.channels)
        montage, gaps = feed.montage, feed.gaps(RATE_HZ)
        weights = montage.weights[:, montage.formed]
        uv = np.full((int(self.file.duration_s), weights.shape[1], RATE_HZ), np.nan)
        for t, (inputs, attached) in zip(
            range(len(uv)), feed.seconds(RATE_HZ, False), strict=False
        ):
            if not covered(gaps, t * RATE_HZ, RATE_HZ, RATE_HZ).any():
                is_alive = ~weights[~attached].any(axis=0)
                uv[t, is_alive] = (inputs @ weights).T[is_alive]
        return [name for name, ok in zip(montage.names, montage.formed, strict=True) if ok], uv
