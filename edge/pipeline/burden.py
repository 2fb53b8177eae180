"""How much of the recent past was seizure, and whether that amounts to status epilepticus."""

from dataclasses import dataclass

HOUR_S = 3600
FIVE_MINUTES_S = 300


@dataclass(frozen=True)
class StatusRule:
    window_s: int
    start_share: float
    end_share: float  # lower, so that the alarm does not flicker at the limit
    words: str


NEWBORN = StatusRule(HOUR_S, 0.5, 0.4, "30 minutes of seizure in the last hour")
OLDER = StatusRule(FIVE_MINUTES_S, 0.9, 0.6, "seizure in 90 % of the last five minutes")


class Burden:
    def __init__(self, profile: str) -> None:
        self.rule = NEWBORN if profile == "neonate" else OLDER
        self.is_status = False
        self._ended: list[tuple[float, float]] = []
        self._running_since_s: float | None = None
        self._now_s = 0.0

    def add(self, onset_s: float, offset_s: float) -> None:
        """Count a seizure that has ended."""
        self._ended.append((onset_s, offset_s))

    def advance(self, now_s: float, running_since_s: float | None) -> None:
        self._now_s, self._running_since_s = now_s, running_since_s
        self._ended = [span for span in self._ended if span[1] > now_s - HOUR_S]
        share = self.seizure_s(self.rule.window_s) / self.rule.window_s
        self.is_status = share >= (self.rule.end_share if self.is_status else self.rule.start_share)

    def seizure_s(self, window_s: int) -> float:
        spans = list(self._ended)
        if self._running_since_s is not None:
            spans.append((self._running_since_s, self._now_s))
        total_s, counted_to_s = 0.0, self._now_s - window_s
        for onset_s, offset_s in sorted(spans):
            total_s += max(0.0, offset_s - max(onset_s, counted_to_s))
            counted_to_s = max(counted_to_s, offset_s)
        return total_s
