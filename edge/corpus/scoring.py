"""Compares a detector's output with the labels: windows, seizures caught and false alarms."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from edge.corpus.recording import QUIET, SEIZURE, Recording
from edge.detect.profiles import WINDOW_S

SHORTEST_SEIZURE_S = 15  # shorter ones are neither caught nor missed
LATE_S = 10  # an alarm this long after a seizure's end still catches it
N_RESAMPLES = 1000
N_SCORE_LEVELS = 2000


@dataclass(frozen=True)
class Alarm:
    onset_s: float
    alarm_s: float
    offset_s: float


@dataclass(frozen=True)
class Outcome:
    """What the detector made of one recording."""

    recording: Recording
    probability: NDArray[np.float64]  # for each second; NaN for "cannot tell"
    alarms: tuple[Alarm, ...]

    def windows(self, label: int) -> NDArray[np.float64]:
        """The scores of the windows that lie wholly in seconds with this label."""
        if len(self.probability) < WINDOW_S:
            return np.empty(0)
        matches = self.recording.labels(len(self.probability)) == label
        return self.probability[WINDOW_S - 1 :][sliding_window_view(matches, WINDOW_S).all(axis=1)]

    def delays_s(self) -> list[float | None]:
        """For each seizure that counts, the time to its first alarm, or None if it was missed."""
        return [
            min(
                (a.alarm_s - start for a in self.alarms if start <= a.alarm_s <= end + LATE_S),
                default=None,
            )
            for start, end in self.recording.seizures
            if end - start >= SHORTEST_SEIZURE_S
        ]

    def false_alarms(self) -> int:
        excused = self.recording.seizures + self.recording.unscored
        return sum(
            not any(start <= alarm.alarm_s <= end + WINDOW_S for start, end in excused)
            for alarm in self.alarms
        )

    def quiet_hours(self) -> float:
        return int((self.recording.labels(len(self.probability)) == QUIET).sum()) / 3600


def figures(outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """The pooled figures. "Cannot tell" counts as a score of 0, so going blind gains nothing."""
    ictal, quiet = _windows(outcomes, SEIZURE), _windows(outcomes, QUIET)
    scores = np.concatenate([ictal, quiet])
    levels = np.unique(np.nan_to_num(scores))
    auc = _auc(_histogram(ictal, levels), _histogram(quiet, levels))
    delays = [delay for outcome in outcomes for delay in outcome.delays_s()]
    caught = [delay for delay in delays if delay is not None]
    seizure_free = [outcome for outcome in outcomes if not outcome.recording.seizures]
    return {
        "window_auc": None if np.isnan(auc) else round(auc, 3),
        "cannot_tell": round(int(np.isnan(scores).sum()) / max(1, len(scores)), 3),
        "seizures": len(delays),
        "caught": len(caught),
        "median_delay_s": median(caught) if caught else None,
        "false_alarms": sum(outcome.false_alarms() for outcome in outcomes),
        "quiet_hours": round(sum(outcome.quiet_hours() for outcome in outcomes), 2),
        "quiet_files": len(seizure_free),
        "alarmed_quiet_files": sum(outcome.false_alarms() > 0 for outcome in seizure_free),
    }


def intervals(outcomes: Sequence[Outcome]) -> dict[str, list[float] | None]:
    """95 % intervals, by drawing people with replacement: their windows are not independent."""
    people = defaultdict(list)
    for outcome in outcomes:
        people[outcome.recording.person].append(outcome)
    scores = np.nan_to_num(np.concatenate([_windows(outcomes, SEIZURE), _windows(outcomes, QUIET)]))
    levels = np.unique(np.quantile(np.append(scores, 0), np.linspace(0, 1, N_SCORE_LEVELS)))
    ictal, quiet = (
        np.array([_histogram(_windows(own, label), levels) for own in people.values()], float)
        for label in (SEIZURE, QUIET)
    )
    counts = np.array([np.sum([_counts(o) for o in own], axis=0) for own in people.values()])
    n = len(people)
    draws = np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), N_RESAMPLES)
    caught, seizures, false_alarms, hours = (draws @ counts).T
    with np.errstate(invalid="ignore", divide="ignore"):
        samples = {
            "window_auc": np.array([_auc(draw @ ictal, draw @ quiet) for draw in draws]),
            "caught_share": caught / seizures,
            "false_alarms_per_hour": false_alarms / hours,
        }
    return {name: _interval(values) if n > 1 else None for name, values in samples.items()}


def _counts(outcome: Outcome) -> tuple[int, int, int, float]:
    delays = outcome.delays_s()
    caught = sum(delay is not None for delay in delays)
    return caught, len(delays), outcome.false_alarms(), outcome.quiet_hours()


def _interval(values: NDArray[np.float64]) -> list[float] | None:
    values = values[np.isfinite(values)]
    # When every person scores alike, as with no false alarm at all, resampling shows no bound.
    if not len(values) or np.ptp(values) == 0:
        return None
    return [round(float(bound), 3) for bound in np.quantile(values, [0.025, 0.975])]


def _windows(outcomes: Sequence[Outcome], label: int) -> NDArray[np.float64]:
    return np.concatenate([np.empty(0), *(outcome.windows(label) for outcome in outcomes)])


def _histogram(scores: NDArray[np.float64], levels: NDArray[np.float64]) -> NDArray[np.int_]:
    return np.bincount(np.searchsorted(levels, np.nan_to_num(scores)), minlength=len(levels) + 1)


def _auc(ictal: NDArray[Any], quiet: NDArray[Any]) -> float:
    """From counts at rising levels of the score. A tie counts half."""
    pairs = float(ictal.sum()) * float(quiet.sum())
    return float(ictal @ (np.cumsum(quiet) - quiet / 2)) / pairs if pairs else float("nan")
