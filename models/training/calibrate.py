"""Chooses each sensitivity's threshold from scores on people whom the scoring network never saw."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.corpus import appliance
from edge.corpus.scoring import Outcome
from edge.detect import AlarmRule
from models.training.recipes import Recipe
from models.training.scores import outcome
from models.training.store import Clip

THRESHOLDS = np.round(1 / (1 + np.exp(-np.arange(-1, 7, 0.1))), 4)
# Multiples of the recipe's allowance of false alarms.
TOLERANCE = {"low": 0.25, "standard": 1.0, "high": 4.0}
# Log-odds by which a sensitivity differs from the standard one at least, however few the data.
LEAST_STEP = 5
RELEASE_S = 15
SHORT_CLIP_S = 120


@dataclass(frozen=True)
class Scored:
    clip: Clip
    fold: int
    probability: NDArray[np.float64]


class Calibration:
    def __init__(self, scored: Sequence[Scored], recipe: Recipe) -> None:
        self._recipe = recipe
        # An appliance's labels cover only its alarms, so they say nothing about a rate.
        fair = [s for s in scored if not s.clip.recording.set.startswith(appliance.REAL)]
        self._scored = fair or list(scored)
        self._false_alarms = np.array(
            [
                [outcome(s.clip, s.probability, self._rule(p)).false_alarms() for p in THRESHOLDS]
                for s in self._scored
            ]
        )

    def rule(self, sensitivity: str, without_fold: int | None = None) -> AlarmRule:
        step = self._lowest_step(TOLERANCE[sensitivity], without_fold)
        standard = self._lowest_step(TOLERANCE["standard"], without_fold)
        if sensitivity == "low":
            step = max(step, standard + LEAST_STEP)
        elif sensitivity == "high":
            step = min(step, standard - LEAST_STEP)
        return self._rule(THRESHOLDS[np.clip(step, 0, len(THRESHOLDS) - 1)])

    def outcomes(self, scored: Sequence[Scored], sensitivity: str) -> list[Outcome]:
        """Each fold under the threshold that the other folds' people chose."""
        rules = {fold: self.rule(sensitivity, fold) for fold in {s.fold for s in scored}}
        return [outcome(s.clip, s.probability, rules[s.fold]) for s in scored]

    def _lowest_step(self, tolerance: float, without_fold: int | None) -> int:
        """From here upward, every set stays within its allowance."""
        allowed: dict[str, float] = defaultdict(float)
        raised: dict[str, NDArray[np.int_]] = {}
        for scored, false_alarms in zip(self._scored, self._false_alarms, strict=True):
            if scored.fold != without_fold:
                name = scored.clip.recording.set
                allowed[name] += tolerance * self._allowance(scored)
                raised[name] = raised.get(name, 0) + false_alarms
        too_many = np.any([raised[name] > allowed[name] for name in raised], axis=0)
        return int(np.flatnonzero(too_many).max(initial=-1)) + 1

    def _allowance(self, scored: Scored) -> float:
        """Short seizure-free clips are too brief for a rate, so they count by their number."""
        if not scored.clip.recording.seizures and scored.clip.n_seconds < SHORT_CLIP_S:
            return self._recipe.false_alarms_per_clip
        quiet_hours = Outcome(scored.clip.recording, scored.probability, ()).quiet_hours()
        return self._recipe.false_alarms_per_hour * quiet_hours

    def _rule(self, threshold: float) -> AlarmRule:
        return AlarmRule(float(threshold), self._recipe.confirm_s, RELEASE_S)
