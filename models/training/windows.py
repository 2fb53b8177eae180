"""Draws labelled windows of real EEG from the store."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import fft

from edge.corpus.recording import QUIET, spans_of
from edge.detect.profiles import RATE_HZ, WINDOW_S
from edge.detect.window import Flags, Floats
from models.training.store import Clip

N_SAMPLES = WINDOW_S * RATE_HZ
ENOUGH_HISTORY_S = 30
FREQUENCIES_HZ = (np.arange(N_SAMPLES) / (2 * WINDOW_S)).astype(np.float32)


@dataclass
class Windows:
    uv: Floats  # (windows, derivations, samples)
    usable: Flags  # (windows, derivations)
    background_uv: Floats  # (windows, derivations, 2)


class Source:
    """Windows of one label. Every set weighs the same, and a person by the root of their time."""

    def __init__(
        self,
        blocks: NDArray[np.void],
        clips: Sequence[Clip],
        label: int,
        speeds: tuple[float, float],
        profile: str | None = None,
    ) -> None:
        """`speeds` below 1 slow the EEG. With `profile`, only its rows are drawn, in order."""
        self._blocks, self._speeds, self._in_order = blocks, speeds, profile is not None
        spans = [
            (number, start, end)
            for number, clip in enumerate(clips)
            for start, end in spans_of(clip.recording.labels(clip.n_seconds) == label)
            if end - start >= WINDOW_S
        ]
        self._clip, self._start_s, self._end_s = np.array(spans, int).reshape(-1, 3).T
        self._weights = _weights([clips[k] for k in self._clip], self._end_s - self._start_s)
        first_ictal_s = [min([np.inf, *(a for a, _ in c.recording.seizures)]) for c in clips]
        self._history_s = np.minimum(self._start_s, np.array(first_ictal_s)[self._clip])
        width = max([12, *(len(clip.names) for clip in clips)])
        self._first, self._stride = np.zeros((2, len(clips), width), int)
        self._formed = np.zeros((len(clips), width), bool)
        for number, clip in enumerate(clips):
            rows = clip.rows(profile) if profile else list(range(len(clip.names)))
            self._first[number, : len(rows)] = np.array(clip.first_blocks)[rows]
            self._stride[number, : len(rows)] = np.array(clip.strides)[rows]
            self._formed[number, : len(rows)] = np.array(clip.formed)[rows]
        self._quiet_uv = _quiet_levels_uv(blocks, clips, width)

    def __bool__(self) -> bool:
        return len(self._clip) > 0

    def draw(
        self, rng: Generator, n_windows: int, n_rows: int, as_recorded: bool = False
    ) -> Windows:
        length_s = self._end_s - self._start_s
        wanted = N_SAMPLES * np.exp(rng.uniform(*np.log(self._speeds)))
        n_samples = fft.prev_fast_len(min(round(wanted), length_s.max() * RATE_HZ), real=True)
        n_seconds = -(-n_samples // RATE_HZ)
        weights = self._weights * (length_s >= n_seconds)
        span = rng.choice(len(weights), n_windows, p=weights / weights.sum())
        start_s = rng.integers(self._start_s[span], self._end_s[span] - n_seconds + 1)
        clip = self._clip[span, None]
        rows = np.broadcast_to(np.arange(n_rows), (n_windows, n_rows))
        if not self._in_order:
            order = rng.random(self._formed[clip[:, 0]].shape) - self._formed[clip[:, 0]]
            rows = order.argsort(axis=1)[:, :n_rows]
        seconds = start_s[:, None, None] + np.arange(n_seconds)
        index = self._first[clip, rows, None] + self._stride[clip, rows, None] * seconds
        blocks = np.take(self._blocks, index)
        # PyTorch widens half precision several times as fast as NumPy.
        uv = torch.from_numpy(blocks["uv"]).float().numpy().reshape(n_windows, n_rows, -1)
        offset = rng.integers(0, uv.shape[-1] - n_samples + 1)
        usable = self._formed[clip, rows] & (blocks["usable"].mean(axis=-1) >= 2 / 3)

        # A clip that starts in a seizure has no background of its own, so one is borrowed from the
        # same person. Quiet clips borrow too, which shows how much a background varies.
        borrowed = self._quiet_uv[clip, rows]
        borrow = rng.random(n_windows) < np.where(self._history_s[span] < ENOUGH_HISTORY_S, 0.6, 0)
        borrow = borrow[:, None, None] & (borrowed > 0)
        background_uv = np.where(borrow, borrowed, blocks["background_uv"][:, :, -1])
        uv = uv[:, :, offset : offset + n_samples]
        return Windows(
            uv if as_recorded else _recolour(rng, uv), usable, background_uv.astype(np.float32)
        )


def _recolour(rng: Generator, uv: Floats) -> Floats:
    """Stretch to a window's length, and vary polarity and spectrum as amplifiers and heads do."""
    n_windows, n_rows, n_samples = uv.shape
    tilt = rng.normal(0, 0.12, (n_windows, 1, 1)).astype(np.float32)
    gain = np.exp(tilt * np.log((FREQUENCIES_HZ + 0.5) / 2.5)) * (N_SAMPLES / n_samples)
    # The cosine transform has no wrap-around at the window's ends.
    spectrum = fft.dct(uv)[:, :, :N_SAMPLES]
    spectrum *= gain[:, :, :n_samples]
    spectrum *= rng.choice(np.array([-1, 1], np.float32), (n_windows, n_rows, 1))
    return np.asarray(fft.idct(spectrum, n=N_SAMPLES, overwrite_x=True))


def _weights(clips: Sequence[Clip], length_s: NDArray[np.int_]) -> NDArray[np.float64]:
    people = [(clip.recording.set, clip.recording.person) for clip in clips]
    person_s: Counter[tuple[str, str]] = Counter()
    for person, seconds in zip(people, length_s - WINDOW_S + 1, strict=True):
        person_s[person] += seconds
    weights = (length_s - WINDOW_S + 1) / np.sqrt([person_s[person] for person in people])
    sets = np.unique([name for name, _ in people], return_inverse=True)[1]
    return np.asarray(weights / np.bincount(sets, weights)[sets]) if people else weights


def _quiet_levels_uv(blocks: NDArray[np.void], clips: Sequence[Clip], width: int) -> Floats:
    """(clips, rows, 2): the person's level in that derivation outside seizures, or 0 if unknown."""
    found: dict[tuple[str, str], list[Floats]] = {}
    for clip in clips:
        quiet_s = np.flatnonzero(clip.recording.labels(clip.n_seconds) == QUIET)
        if len(quiet_s) >= ENOUGH_HISTORY_S and quiet_s[0] == 0:
            ends = np.array(clip.first_blocks) + np.array(clip.strides) * quiet_s[len(quiet_s) // 2]
            for name, level_uv in zip(clip.names, blocks["background_uv"][ends], strict=True):
                found.setdefault((clip.recording.person, name), []).append(level_uv)
    typical = {key: np.median(levels_uv, axis=0) for key, levels_uv in found.items()}
    levels = np.zeros((len(clips), width, 2), np.float32)
    for number, clip in enumerate(clips):
        for row, name in enumerate(clip.names):
            levels[number, row] = typical.get((clip.recording.person, name), 0)
    return levels
