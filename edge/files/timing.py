"""Finds a text file's rate and its missing samples, from time stamps or a sample counter."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.files.recording import CHUNK_SAMPLES, Samples
from edge.files.spool import Spool
from edge.files.stated import HIGHEST_RATE_HZ, QuestionError

SHORTEST_IRREGULAR_PAUSE_S = 0.25
SECONDS_PER_UNIT = (1, 1e-3, 1e-6, 1e-9)
COUNTER_PERIOD = 256

Losses = dict[int, int]  # how many samples are missing before a row


def from_stamps(
    path: Path, spool: Spool, column: int, unit_s: float | None, rate_hz: float | None
) -> tuple[float, Losses]:
    """`unit_s` and `rate_hz` are None where neither the file nor the user has named them."""
    head = spool.read(column, 0, min(spool.length(column), 50_000))
    reach = max(1, min(100, len(head) // 4))
    step = float(np.median(head[reach:] - head[:-reach])) / reach if len(head) > 1 else 0
    if step <= 0:
        if rate_hz:
            return rate_hz, {}
        raise QuestionError("rate_hz", f"{path}: the time column does not tell the rate.")
    unit_s = unit_s or _time_unit(path, head[0], step, rate_hz)
    steps = np.diff(head)
    usual = steps[np.abs(steps - step) < 0.5 * step]
    if len(usual) > 0.9 * len(steps) and (steps > 0.4 * step).mean() > 0.999:
        step = float(usual.mean())
        slack = max(0.6 * step, 1.01 * min(step, float(np.ptp(usual))))
    else:
        # Stamped on arrival, so they come in bursts and only a long silence is a pause.
        slack = max(SHORTEST_IRREGULAR_PAUSE_S / unit_s, 3 * float(np.quantile(steps, 0.98)))
    pauses: dict[int, float] = {}
    total = 0.0
    for first, steps in _steps(spool, column):
        steps[steps * unit_s < -86000] += 86400 / unit_s  # a time of day, at midnight
        if len(back := np.flatnonzero(steps < -slack)):
            raise EdgeError(
                f"{path}: time runs backwards at sample {first + back[0] + 1}. "
                "Save one recording in each file, in order of time."
            )
        paused = steps > step + slack
        pauses |= {first + int(k): float(steps[k]) for k in np.flatnonzero(paused)}
        total += float(steps[~paused].sum())
    if total <= 0:
        raise EdgeError(f"{path}: the time column does not advance. Correct or delete it.")
    measured_hz = (spool.length(column) - 1 - len(pauses)) / (total * unit_s)
    if rate_hz and abs(measured_hz / rate_hz - 1) > 0.05:
        raise QuestionError(
            "rate_hz", f"{path}: its times show {measured_hz:.4g} Hz, not {rate_hz:g} Hz."
        )
    rate_hz = rate_hz or _nominal(measured_hz, float(np.std(usual)) / total if len(usual) else 0)
    if not 1 <= rate_hz <= HIGHEST_RATE_HZ:
        raise EdgeError(
            f"{path}: its times show {rate_hz:.4g} Hz. Export it at 1 to {HIGHEST_RATE_HZ} Hz."
        )
    losses = {row: round(gap * unit_s * rate_hz) - 1 for row, gap in pauses.items()}
    return rate_hz, {row: count for row, count in losses.items() if count > 0}


def from_counter(spool: Spool, column: int, stamps: int | None, rate_hz: float) -> Losses:
    """A counter wraps, so it cannot size a long pause. Unix time stamps do that, if present."""
    head = spool.read(column, 0, min(spool.length(column), 50_000))
    step = float(np.median(np.diff(head))) if len(head) > 2 else 0
    if step not in (1, 2):  # 2 with OpenBCI's Daisy board
        return {}
    wraps = COUNTER_PERIOD - 8 <= spool.peaks[column] < COUNTER_PERIOD
    losses = {}
    for first, steps in _steps(spool, column):
        for k in np.flatnonzero(steps != step):
            row, jump = first + int(k), steps[k] % COUNTER_PERIOD if wraps else steps[k]
            count = round(jump / step) - 1
            if count and stamps is not None:
                before, after = spool.read(stamps, row - 1, row + 1)
                waited = round((after - before) / (1e3 if after > 1e11 else 1) * rate_hz)
                if before > 0 and waited > rate_hz:
                    count = waited - 1
            if count > 0:
                losses[row] = count
    return losses


def _steps(spool: Spool, column: int) -> Iterator[tuple[int, Samples]]:
    """From each row to the next, with the number of the first row that is stepped to."""
    length = spool.length(column)
    for first in range(1, length, CHUNK_SAMPLES):
        yield first, np.diff(spool.read(column, first - 1, min(first + CHUNK_SAMPLES, length)))


def _time_unit(path: Path, first: float, step: float, rate_hz: float | None) -> float:
    if rate_hz:
        return min(SECONDS_PER_UNIT, key=lambda unit: abs(math.log(step * unit * rate_hz)))
    for unit in SECONDS_PER_UNIT:
        if 1e9 < first * unit < 4e9 and step * unit < 1:  # Unix time
            return unit
    if step <= 0.0201:  # as milliseconds, that would be 50 kHz or more
        return 1
    raise QuestionError(
        "rate_hz", f"{path}: time advances by {step:.4g}, which may be seconds or milliseconds."
    )


def _nominal(measured_hz: float, relative_error: float) -> float:
    """A whole number, if rounded stamps or a crystal's error can explain the difference."""
    whole = round(measured_hz)
    is_near = abs(measured_hz - whole) <= measured_hz * max(5e-4, 4 * relative_error)
    return float(whole) if is_near else float(f"{measured_hz:.6g}")
