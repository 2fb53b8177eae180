"""Scores a stream of seconds."""

import math
from collections import deque

import numpy as np

from edge.detect.alarm import Score
from edge.detect.graph import Graph
from edge.detect.model_file import ModelFile
from edge.detect.profiles import WINDOW_S, fewest_derivations, n_derivations
from edge.detect.window import Flags, Floats, Window, scorable


class Detector:
    """One profile's model with the seconds it has seen. Use it from one thread."""

    window_s = WINDOW_S

    def __init__(self, model: ModelFile) -> None:
        self.name = model.name
        self.profile = model.profile
        self.rules = model.rules
        self._smoothing_s = model.smoothing_s
        self._graph = Graph(model.graph, n_derivations(model.profile))
        self.reset()

    def reset(self) -> None:
        """Forget the signal so far, as for a new patient."""
        self._window = Window(n_derivations(self.profile))
        self._logits: deque[float] = deque(maxlen=self._smoothing_s)

    def push(self, uv: Floats, usable: Flags) -> Score:
        """Take the next second, (n_derivations, 64) in µV, and score the window that it ends."""
        window, n = self._window, len(uv)
        window.push(uv, usable)
        if window.n_seconds < WINDOW_S:
            return self._cannot_tell(n, f"Collecting the first {WINDOW_S} s of signal.")
        scored = scorable(window.usable)
        if (found := int(scored.sum())) < (needed := fewest_derivations(self.profile)):
            return self._cannot_tell(n, f"Too few usable derivations: {found}, of {needed} needed.")
        output = self._graph.run(window.n_seconds, window.uv, scored, window.background_uv())
        if not math.isfinite(logit := float(output.logit[0])):
            return self._cannot_tell(n, "The model gave no valid score.")
        self._logits.append(logit)
        probability = float(_sigmoid(np.float32(sum(self._logits) / len(self._logits))))
        channels = _sigmoid(output.channel_logit) * scored
        return Score(probability, None, channels[:n], (output.heat * scored[:, None])[:n])

    def _cannot_tell(self, n: int, reason: str) -> Score:
        self._logits.clear()
        return Score(None, reason, np.zeros(n, np.float32))


def _sigmoid(logit: Floats | np.float32) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(logit, -30, 30))))
