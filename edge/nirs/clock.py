"""Ties the EEG's time, which is its count of samples, to this machine's steady clock."""

from collections import deque
from itertools import pairwise

from edge.nirs.optics import Floats

MEMORY_S = 60
LEAST_FOR_RATE_S = 10
REFIT_S = 1
SETTLING_S = 2  # at the start a backlog arrives all at once, and all of it late

Point = tuple[float, float]  # the EEG's time at a block's end, and the clock when it arrived


class EegClock:
    """A block can be late but never early, so the truth is the line just under all arrivals."""

    def __init__(self) -> None:
        self._points: deque[Point] = deque()
        self._anchor: Point = (0, 0)
        self._slope = 1.0
        self._refit_at_s = 0.0
        self._first_s: float | None = None
        self.is_set = False

    def add(self, eeg_s: float, clock_s: float) -> None:
        self._first_s = clock_s if self._first_s is None else self._first_s
        self.is_set = clock_s - self._first_s >= SETTLING_S
        if not self.is_set:
            return
        points = self._points
        points.append((eeg_s, clock_s))
        while points[0][0] < eeg_s - MEMORY_S:
            points.popleft()
        if eeg_s - points[0][0] < LEAST_FOR_RATE_S:
            self._anchor = min(points, key=lambda point: point[1] - self._slope * point[0])
        elif eeg_s >= self._refit_at_s:
            self._refit_at_s, middle_s = eeg_s + REFIT_S, (points[0][0] + eeg_s) / 2
            a, b = next((a, b) for a, b in pairwise(_lower_hull(points)) if b[0] >= middle_s)
            self._anchor, self._slope = b, _slope(a, b)

    def eeg_s(self, clock_s: Floats) -> Floats:
        return self._anchor[0] + (clock_s - self._anchor[1]) / self._slope

    def clock_s(self, eeg_s: float) -> float:
        return self._anchor[1] + (eeg_s - self._anchor[0]) * self._slope


def _slope(a: Point, b: Point) -> float:
    return (b[1] - a[1]) / (b[0] - a[0])


def _lower_hull(points: deque[Point]) -> list[Point]:
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull
