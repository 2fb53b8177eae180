"""Scores whole clips as `edge.detect.Detector` would, but many windows at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from torch import nn

from edge.corpus.scoring import Alarm, Outcome
from edge.detect import AlarmRule, Score, SeizureAlarm
from edge.detect.profiles import WINDOW_S, fewest_derivations, n_derivations
from edge.detect.window import Flags, Floats, scorable
from models.training.fit import OPS, fast_arithmetic
from models.training.recipes import Recipe
from models.training.rhythm_net import RhythmNet
from models.training.store import Clip

BATCH = 32
NO_CHANNELS = np.zeros(1, np.float32)


@dataclass(frozen=True)
class WindowScores:
    """A network's log-odds for every window of a clip."""

    n_seconds: int
    logit: Floats
    channel_logit: Floats
    usable: Floats

    def probabilities(self, recipe: Recipe) -> NDArray[np.float64]:
        enough = self.usable.sum(axis=1) >= fewest_derivations(recipe.profile)
        logits = np.full(self.n_seconds, np.nan)
        logits[WINDOW_S - 1 :] = np.where(enough, self.logit, np.nan)
        return smoothed(logits, recipe.smoothing_s)

    def without(self, lost: Flags, net: RhythmNet) -> "WindowScores":
        """As if these derivations were masked. The network scores each alone, so it only pools."""
        usable = self.usable * ~lost
        logit = net.pool(OPS, torch.from_numpy(self.channel_logit), torch.from_numpy(usable))
        return replace(self, logit=logit.numpy(), usable=usable)


def _inputs(
    blocks: NDArray[np.void], clip: Clip, profile: str
) -> Iterator[tuple[torch.Tensor, torch.Tensor, torch.Tensor]]:
    """Batches of every window of the clip: signal, scorable derivations and background."""
    if clip.n_seconds < WINDOW_S:
        return
    index = sliding_window_view(clip.blocks(clip.rows(profile)), WINDOW_S, axis=1).swapaxes(0, 1)
    # A lone channel is padded to two, as in the detector.
    is_padding = np.arange(max(2, index.shape[1])) >= index.shape[1]
    for start in range(0, len(index), BATCH):
        found = np.take(blocks, index[start : start + BATCH].repeat(1 + is_padding.sum(), axis=1))
        yield (
            torch.from_numpy(found["uv"]).float().flatten(2),
            torch.from_numpy(scorable(found["usable"].astype(bool)) & ~is_padding).float(),
            torch.from_numpy(found["background_uv"][:, :, -1]).float(),
        )


def probabilities(
    nets: Sequence[nn.Module], blocks: NDArray[np.void], clip: Clip, recipe: Recipe
) -> NDArray[np.float64]:
    """For each second, NaN for "cannot tell". `nets` take turns."""
    each = [window_scores(net, blocks, clip, recipe.profile) for net in nets]
    windows = np.arange(len(each[0].logit))
    logit = np.array([found.logit for found in each])[(WINDOW_S + windows) % len(nets), windows]
    return replace(each[0], logit=logit).probabilities(recipe)


def window_scores(
    net: nn.Module, blocks: NDArray[np.void], clip: Clip, profile: str
) -> WindowScores:
    none = torch.zeros(0, n_derivations(profile))
    parts = [(torch.zeros(0), none, none)]
    for uv, usable, background_uv in _inputs(blocks, clip, profile):
        with torch.no_grad(), fast_arithmetic():
            parts.append((*net(OPS, uv, usable, background_uv)[:2], usable))
    return WindowScores(clip.n_seconds, *(torch.cat(p).numpy() for p in zip(*parts, strict=True)))


def smoothed(logits: NDArray[np.float64], smoothing_s: int) -> NDArray[np.float64]:
    """Probabilities from the latest log-odds, back to the last second without any."""
    padded = np.pad(logits, (smoothing_s - 1, 0), constant_values=np.nan)
    recent = sliding_window_view(padded, smoothing_s)[:, ::-1]
    counts = np.isfinite(recent).cumprod(axis=1).astype(bool)
    mean = np.where(counts, recent, 0).sum(axis=1) / np.maximum(counts.sum(axis=1), 1)
    return np.where(counts[:, 0], 1 / (1 + np.exp(-mean.clip(-30, 30))), np.nan)


def outcome(clip: Clip, probability: NDArray[np.float64], rule: AlarmRule) -> Outcome:
    """The product's own alarm logic, applied to the scores."""
    alarm, ended = SeizureAlarm(rule), []
    if (probability >= rule.threshold).any():
        for t, p in enumerate(probability.tolist()):
            ended.append(alarm.step(t, Score(None if math.isnan(p) else p, None, NO_CHANNELS)))
        ended.append(alarm.finish(len(probability)))
    alarms = (
        Alarm(s.onset_s, s.alarm_s, s.offset_s) for s in ended if s and s.offset_s is not None
    )
    return Outcome(clip.recording, probability, tuple(alarms))
