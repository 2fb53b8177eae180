"""The published CNN-GAT: a CNN along time for each derivation, then graph attention."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn
from torch.nn import functional

from edge.corpus.recording import QUIET, SEIZURE
from edge.pipeline.montage import DERIVATIONS
from models.training.fit import OPS, fast_arithmetic
from models.training.ops import Conv, Ops, Tensor
from models.training.recipes import Recipe
from models.training.store import Clip
from models.training.windows import Source

FILTERS = (32, 64, 8, 1)
FEATURES = (24, 37, 32, 16)
DROPOUT = 0.2
FOCAL_GAMMA, FOCAL_ALPHA = 2, 0.4
LEARNING_RATE, L2 = 0.002, 0.0001
BATCH = 32
STEPS = 250
_ENDS = [set(name.split("-")) for name in DERIVATIONS]
NEIGHBOURS = torch.tensor([[float(bool(a & b)) for b in _ENDS] for a in _ENDS])


class CnnGat(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        n_in = (1, *FILTERS[:-1])
        self.narrow = nn.ModuleList(Conv(a, b, 5) for a, b in zip(n_in, FILTERS, strict=True))
        self.wide = nn.ModuleList(Conv(1 if k == 0 else n, n, 7) for k, n in enumerate(FILTERS))
        self.norms = nn.ModuleList(nn.BatchNorm2d(n) for n in FILTERS[:-1])
        self.project = nn.ModuleList(map(nn.Linear, FEATURES[:-1], FEATURES[1:]))
        self.attend = nn.ModuleList(nn.Linear(n, 2) for n in FEATURES[1:])
        self.head = nn.ModuleList(map(nn.Linear, (16, 32, 16), (32, 16, 1)))

    def forward(
        self, ops: Ops, uv: Tensor, usable: Tensor, background_uv: Tensor
    ) -> tuple[Tensor, Tensor, Tensor]:
        n = len(DERIVATIONS)
        along_time = ops.reshape(self._cnn(ops, uv), (-1, n, FEATURES[0]))
        nodes = self._attention(ops, along_time, usable)
        share = (usable / (ops.mean(usable, 1, keep=True) + 1e-6))[:, :, None]
        first = ops.relu(ops.dense(self._drop(ops.mean(nodes * share, 1)), self.head[0]))
        second = ops.relu(ops.dense(self._drop(first), self.head[1]))
        logit = ops.full_precision(ops.dense(second, self.head[2]))

        # Grad-CAM. TFLite has no gradients, so the head's is written out: back through its ReLUs.
        gradient = ops.constant(self.head[2].weight)
        for active, layer in ((second, self.head[1]), (first, self.head[0])):
            gradient = (gradient * active / (active + 1e-6)) @ ops.constant(layer.weight)
        evidence = FEATURES[-1] * ops.mean(nodes * gradient[:, None], 2)
        heat = ops.relu(evidence)[:, :, None] * along_time
        return logit[:, 0], logit + evidence - ops.max(evidence, 1, keep=True), heat

    def _cnn(self, ops: Ops, uv: Tensor) -> Tensor:
        x = ops.mean(ops.reshape(uv, (-1, uv.shape[2] // 2, 2)), 2, keep=True) / 50  # to 32 Hz
        for k, n_filters in enumerate(FILTERS):
            narrow = ops.relu(ops.conv(x, self.narrow[k]))
            x = narrow + ops.relu(ops.conv(narrow if k else x, self.wide[k]))
            x = ops.mean(ops.reshape(x, (-1, x.shape[1] // 2, 2, n_filters)), 2)
            if k < len(self.norms):
                x = ops.normalise(x, self.norms[k])
        return x

    def _attention(self, ops: Ops, x: Tensor, usable: Tensor) -> Tensor:
        barred = 100 * (1 - ops.constant(NEIGHBOURS) * usable[:, None])
        for project, attend in zip(self.project, self.attend, strict=True):
            x = ops.dense(self._drop(x), project)
            ends = ops.dense(x, attend)
            score = ends[:, :, :1] + ops.swap(ends[:, :, 1:])
            x = ops.elu(ops.softmax(0.2 * score + 0.8 * ops.relu(score) - barred) @ x)
        return x

    def _drop(self, x: Tensor) -> Tensor:
        return functional.dropout(x, DROPOUT) if self.training else x


def train_cnn_gat(
    blocks: NDArray[np.void], clips: Sequence[Clip], recipe: Recipe, effort: float, seed: int
) -> CnnGat:
    """As published: on real windows alone, with focal loss."""
    torch.manual_seed(seed)
    rng, net = np.random.default_rng(seed), CnnGat()
    clips = [clip for clip in clips if clip.rows(recipe.profile)]
    sources = [Source(blocks, clips, k, recipe.speeds, recipe.profile) for k in (SEIZURE, QUIET)]
    is_seizure = torch.arange(BATCH) < BATCH // 2
    optimiser = torch.optim.Adam(net.parameters(), LEARNING_RATE, weight_decay=L2)
    for _ in range(max(1, round(STEPS * effort))):
        parts = [source.draw(rng, BATCH // 2, len(DERIVATIONS)) for source in sources]
        uv = torch.from_numpy(np.concatenate([part.uv for part in parts]))
        usable = torch.from_numpy(np.concatenate([part.usable for part in parts])).float()
        with fast_arithmetic():
            logit = net(OPS, uv, usable, None)[0]
        log_right = functional.logsigmoid(torch.where(is_seizure, logit, -logit))
        weight = torch.where(is_seizure, FOCAL_ALPHA, 1 - FOCAL_ALPHA)
        optimiser.zero_grad()
        (-weight * (1 - log_right.exp()) ** FOCAL_GAMMA * log_right).mean().backward()
        optimiser.step()
    return net.eval()
