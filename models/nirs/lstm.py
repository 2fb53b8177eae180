"""An LSTM layer for `models.training.ops`, and the way from a network to a checked model file."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from edge.nirs.model_file import Model, pack
from edge.nirs.optics import Floats
from models.training.export import to_tflite
from models.training.ops import Ops, Tensor

TORCH = Ops()


class Lstm(nn.Module):
    def __init__(self, n_in: int, n_units: int) -> None:
        super().__init__()
        self.cell = nn.LSTM(n_in, n_units, batch_first=True)

    def forward(self, ops: Ops, x: Tensor) -> Tensor:
        """(batch, time, features). Unrolled for export, so TFLite needs only plain operators."""
        if isinstance(x, torch.Tensor):
            return self.cell(x)[0]
        weights = dict(self.cell.named_parameters())
        w_in, w_back = (ops.constant(weights[f"weight_{key}_l0"].T) for key in ("ih", "hh"))
        driven = x[0] @ w_in + ops.constant(weights["bias_ih_l0"] + weights["bias_hh_l0"])
        n = self.cell.hidden_size
        out = memory = ops.constant(torch.zeros(1, n))
        outs = []
        for t in range(x.shape[1]):
            z = driven[t : t + 1] + out @ w_back
            gates = ops.sigmoid(z)  # in, forget, (new), out
            memory = gates[:, n : 2 * n] * memory + gates[:, :n] * _tanh(ops, z[:, 2 * n : 3 * n])
            outs.append(out := gates[:, 3 * n :] * _tanh(ops, memory))
        return ops.concat(outs, 0)[None]


def _tanh(ops: Ops, x: Tensor) -> Tensor:
    return 2 * ops.sigmoid(2 * x) - 1


def export(net: Any, kind: str, settings: dict[str, Any], windows: Floats) -> bytes:
    """`net.result` becomes the graph. The appliance's runtime must agree with it on `windows`."""
    content = pack(to_tflite(net.result, {"window": (1, *windows.shape[1:])}), kind, settings)
    with tempfile.NamedTemporaryFile() as file, torch.no_grad():
        Path(file.name).write_bytes(content)
        model = Model(Path(file.name), kind)
        wanted = net.result(TORCH, torch.tensor(windows).float())["result"].numpy()
    if not np.abs([model(w) for w in windows] - wanted).max() <= 0.02 * np.abs(wanted).max():
        raise RuntimeError("The TFLite graph differs from the trained network.")
    return content
