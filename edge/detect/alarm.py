"""From a score each second to the start and end of a seizure."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from edge.detect.profiles import WINDOW_S

# The score crosses the threshold when about half of the window shows the discharge.
LAG_S = WINDOW_S // 2
# A derivation takes part when its own score is at least this share of the highest.
CHANNEL_SHARE = 0.7


@dataclass(frozen=True)
class Score:
    """What the detector makes of the window that ends with this second."""

    probability: float | None
    reason: str | None  # why there is no probability
    channel_probability: NDArray[np.float32]  # (n_derivations,); 0 where masked
    heat: NDArray[np.float32] | None = None  # (n_derivations, n_bins) over the window, 0 to 1


@dataclass(frozen=True)
class AlarmRule:
    threshold: float
    confirm_s: int  # seconds in a row at the threshold that start a seizure
    release_s: int  # seconds in a row below it that end one
    trade_off: str = ""


@dataclass(frozen=True)
class Seizure:
    onset_s: int
    alarm_s: int
    offset_s: float | None
    channels: tuple[int, ...]  # derivations, the most involved first


class SeizureAlarm:
    """Applies a rule to scores. A second without a score neither confirms nor clears a seizure."""

    # After this long without a score nothing is known, so the seizure is closed where last seen.
    BLIND_LIMIT_S = 60

    def __init__(self, rule: AlarmRule) -> None:
        self.rule = rule
        self.current: Seizure | None = None
        self._run: deque[tuple[int, NDArray[np.float32]]] = deque()
        self._involvement = np.zeros(0)
        self._last_high_s = 0
        self._quiet_s = 0
        self._blind_s = 0
        self._earliest_onset_s = 0

    def step(self, t: int, score: Score) -> Seizure | None:
        """Take second `t`. Returns a seizure when it starts (no offset yet) and when it ends."""
        if score.probability is None:
            return self._step_blind()
        self._blind_s = 0
        high = score.probability >= self.rule.threshold
        if self.current is None:
            return self._step_waiting(t, score, high)
        if high:
            self._last_high_s, self._quiet_s = t + 1, 0
            self._involvement += score.channel_probability
            self.current = replace(self.current, channels=_leading(self._involvement))
            return None
        self._quiet_s += 1
        if self._quiet_s < self.rule.release_s:
            return None
        return self.finish(max(self._last_high_s - LAG_S, self.current.alarm_s))

    def finish(self, end_s: float) -> Seizure | None:
        """End the running seizure, if any, at `end_s`."""
        seizure, self.current = self.current, None
        self._run.clear()
        if seizure is None:
            return None
        self._earliest_onset_s = int(np.ceil(end_s))
        return replace(seizure, offset_s=end_s)

    def _step_blind(self) -> Seizure | None:
        self._blind_s += 1
        if self._blind_s > WINDOW_S:
            self._run.clear()
        if self._blind_s >= self.BLIND_LIMIT_S:
            return self.finish(self._last_high_s)
        return None

    def _step_waiting(self, t: int, score: Score, high: bool) -> Seizure | None:
        if not high:
            self._run.clear()
            return None
        self._run.append((t + 1, score.channel_probability))
        if len(self._run) < self.rule.confirm_s:
            return None
        first_s = self._run[0][0]
        # If the very first window is already high, the seizure was there from the start.
        onset_s = 0 if first_s <= WINDOW_S else first_s - LAG_S
        self._involvement = np.sum([channels for _, channels in self._run], axis=0, dtype=float)
        self._last_high_s, self._quiet_s = t + 1, 0
        self.current = Seizure(
            max(onset_s, self._earliest_onset_s), t + 1, None, _leading(self._involvement)
        )
        return self.current


def _leading(involvement: NDArray[np.float64]) -> tuple[int, ...]:
    floor = max(CHANNEL_SHARE * involvement.max(), 1e-9)
    return tuple(int(i) for i in np.argsort(-involvement, kind="stable") if involvement[i] >= floor)
