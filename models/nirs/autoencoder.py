"""The per-patient autoencoder, trained once for each band of the EEG."""

import copy
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import nn

from edge.nirs.eeg import RATE_HZ
from edge.nirs.optics import Floats
from edge.nirs.predictor import (
    BANDS_HZ,
    HOP_S,
    KIND,
    PREDICTED,
    WINDOW_S,
    band_uv,
    overlaid,
    whole_windows,
)
from models.nirs.lstm import TORCH, Lstm, export
from models.nirs.resting import Pair, Part, connectivity_error, has_skill, ridge, rmse
from models.training.ops import Conv, Ops, Tensor

N_FILTERS, N_UNITS, N_CODE = 2, 32, 16
STEP_S = 4  # of the LSTMs; the two transposed convolutions bring back single seconds
STEPS, BATCH, CHECK_EVERY, PATIENCE = 300, 48, 10, 8
STRETCH_S = 400  # a batch's windows come from one stretch, whose seconds are convolved only once
LAGS_S = torch.tensor(PREDICTED) - torch.arange(WINDOW_S)[:, None]
# What the bypass's kernel is built from: (second, predicted second, bump)
BUMPS = torch.exp(-0.5 * ((LAGS_S[..., None] - torch.arange(-12, 29, 4)) / 2.5) ** 2)


class Net(nn.Module):
    def __init__(self, learn: Part) -> None:
        super().__init__()
        n_derivations, n_channels = learn.uv.shape[1], learn.hbo_um.shape[1]
        usual_uv = np.nanmedian(learn.uv.std(axis=2), axis=0)[:, None]
        self.per_uv = torch.tensor(1 / (usual_uv + 1e-2)).float()
        self.um = float(np.nanstd(learn.hbo_um))
        self.first, self.second = Conv(1, N_FILTERS, 6, stride=2), Conv(N_FILTERS, N_FILTERS, 3)
        n_in = STEP_S * n_derivations * N_FILTERS
        self.encoder = nn.ModuleList([Lstm(n_in, N_UNITS), Lstm(N_UNITS, N_CODE)])
        self.decoder = nn.ModuleList([Lstm(N_CODE, N_CODE), Lstm(N_CODE, N_UNITS)])
        # With width equal to stride, a transposed convolution is a dense layer and a reshape.
        self.widen = nn.ModuleList(
            [nn.Linear(N_UNITS, 2 * N_UNITS), nn.Linear(N_UNITS, 2 * n_channels)]
        )
        self.kernel = nn.Linear(BUMPS.shape[-1], 1, bias=False)
        self.direct = nn.Linear(n_derivations * N_FILTERS, n_channels, bias=False)
        for layer in (self.direct, self.widen[1]):
            nn.init.zeros_(layer.weight)

    def pieces(self, ops: Ops, uv: Tensor) -> Tensor:
        """Two blocks of convolution and pooling, on each second of each derivation."""
        x = ops.reshape(uv * ops.constant(self.per_uv), (-1, RATE_HZ, 1))
        x = ops.abs(ops.conv(x, self.first))
        x = ops.mean(ops.reshape(x, (x.shape[0], 4, -1, N_FILTERS)), 2)
        x = ops.mean(ops.conv(ops.log(x + 0.05), self.second), 1)
        return ops.reshape(x, (uv.shape[0], -1))

    def forward(self, ops: Ops, features: Tensor) -> Tensor:
        """(window, second, feature) to µM as (window, predicted second, channel)."""
        n = features.shape[0]
        features = features - ops.mean(features, 1, True)
        x = ops.reshape(features, (n, WINDOW_S // STEP_S, -1))
        wide = self.encoder[0](ops, x)
        code = self.encoder[1](ops, wide)
        # Ways round the inner layers: without them, minutes of data cannot train four LSTMs.
        x = wide + self.decoder[1](ops, code + self.decoder[0](ops, code))
        x = x[:, -len(PREDICTED) // STEP_S :]
        x = ops.elu(ops.reshape(ops.dense(x, self.widen[0]), (n, -1, N_UNITS)))
        x = ops.reshape(ops.dense(x, self.widen[1]), (n, len(PREDICTED), -1))
        return (x + self.bypass(ops, features)) * self.um

    def bypass(self, ops: Ops, features: Tensor) -> Tensor:
        """One smooth kernel over time, then a mix of the derivations. It needs little data."""
        kernel = ops.constant(BUMPS @ self.kernel.weight[0])
        return ops.swap(ops.swap(features) @ kernel) @ ops.constant(self.direct.weight.T)

    def result(self, ops: Ops, window: Tensor) -> dict[str, Tensor]:
        if isinstance(window, torch.Tensor):
            return {"result": self(ops, torch.stack([self.pieces(ops, each) for each in window]))}
        return {"result": self(ops, self.pieces(ops, window[0])[None])}

    def predict(self, uv: Floats) -> Floats:
        starts = whole_windows(uv, HOP_S)
        with torch.no_grad():
            features = self.pieces(TORCH, torch.tensor(uv).float())
            outputs = self(TORCH, features[torch.tensor(starts)[:, None] + torch.arange(WINDOW_S)])
        return overlaid(starts, outputs.numpy(), len(uv))


@dataclass(frozen=True)
class Outcome:
    """Of one band. All but `choice_um` is measured on the last part."""

    band: str
    net: Net
    choice_um: float
    error_um: dict[str, float]  # of the autoencoder, ridge and the mean
    connectivity_error: dict[str, float]
    has_skill: bool


def train(pair: Pair) -> tuple[bytes, str]:
    """The model file and its card."""
    outcomes = [try_band(pair.parts, band) for band in BANDS_HZ]
    best = min(outcomes, key=lambda outcome: outcome.choice_um)
    settings = {key: getattr(pair, key) for key in ("derivations", "channels", "simulated")}
    settings |= {"band": best.band, "has_skill": best.has_skill}
    settings["error_share"] = round(best.error_um["Autoencoder"] / best.error_um["Mean"], 3)
    uv = band_uv(pair.parts[-1].uv, best.band)
    trials = np.array([uv[start : start + WINDOW_S] for start in whole_windows(uv, HOP_S)[:8]])
    return export(best.net, KIND, settings, trials), _card(pair, outcomes, best)


def try_band(parts: list[Part], band: str) -> Outcome:
    learn, choose, test = (replace(part, uv=band_uv(part.uv, band)) for part in parts)
    net = _fit(learn, choose)
    predicted, mean = net.predict(test.uv), np.nanmean(learn.hbo_um, axis=0)
    rows = np.isfinite(predicted + test.hbo_um).all(axis=1)
    truth = test.hbo_um[rows]
    rivals = {"Autoencoder": predicted[rows], "Ridge": ridge(learn, choose, test)[rows]}
    errors_um = {name: rmse(values, truth) for name, values in (rivals | {"Mean": mean}).items()}
    # A constant has no connectivity, so the earlier data's own stands in for the mean's.
    rivals["Mean"] = learn.hbo_um
    errors_r = {name: connectivity_error(values, truth) for name, values in rivals.items()}
    choice_um = rmse(net.predict(choose.uv), choose.hbo_um)
    return Outcome(
        band, net, choice_um, errors_um, errors_r, has_skill(predicted[rows], mean, truth)
    )


def _fit(learn: Part, choose: Part) -> Net:
    """Stops when the error on `choose` no longer falls, and keeps the best."""
    torch.manual_seed(0)
    best = net = Net(learn)
    uv, hbo = torch.tensor(np.nan_to_num(learn.uv)).float(), torch.tensor(learn.hbo_um).float()
    starts = torch.tensor(whole_windows(learn.uv, 1))
    optimiser = torch.optim.AdamW(net.parameters(), 5e-3, weight_decay=1)
    errors_um: list[float] = []
    for step in range(1, STEPS + 1):
        near = starts[(starts - starts[torch.randint(len(starts), ())]).abs() < STRETCH_S / 2]
        chosen = near[torch.randint(len(near), (BATCH, 1))]
        features = net.pieces(TORCH, uv[near[0] : near[-1] + WINDOW_S])
        features = features[chosen - near[0] + torch.arange(WINDOW_S)]
        truth = hbo[chosen + torch.tensor(PREDICTED)]
        # Responses add up, so a blend of two windows is one more example. Minutes give too few.
        one, other = 0.7 * torch.randn(2, BATCH, 1, 1)
        features, truth = (one * x + other * x.roll(1, 0) for x in (features, truth))
        predicted = net(TORCH, features)
        optimiser.zero_grad()
        (((predicted - truth.nan_to_num()) * truth.isfinite() / net.um) ** 2).mean().backward()
        optimiser.step()
        if step % CHECK_EVERY == 0:
            errors_um.append(rmse(net.predict(choose.uv), choose.hbo_um))
            if (age := len(errors_um) - 1 - np.argmin(errors_um)) == 0:
                best = copy.deepcopy(net)
            elif age >= PATIENCE:
                break
    return best.requires_grad_(False)


def _card(pair: Pair, outcomes: list[Outcome], best: Outcome) -> str:
    def row(outcome: Outcome) -> str:
        cells = [f"{um:.3f}" for um in outcome.error_um.values()]
        cells += [
            "cannot tell" if np.isnan(r) else f"{r:.2f}"
            for r in outcome.connectivity_error.values()
        ]
        low, high = BANDS_HZ[outcome.band]
        return f"| {outcome.band}, {low}–{high} Hz | {' | '.join(cells)} |"

    verdict = "**No skill** beyond the mean or chance, so the appliance will not show it."
    if best.has_skill:
        verdict = "**It has skill:** it beats the mean, and beats itself at every wrong time."
    learn_s, choose_s, test_s = (len(part.uv) for part in pair.parts)
    table = "\n".join(map(row, outcomes))
    return f"""# Resting HbO predicted from one patient's EEG{" (SIMULATED data)" * pair.simulated}

It learned from the first {learn_s} s. The next {choose_s} s chose the band, {best.band}.
The errors are of the last {test_s} s. Its output is a prediction, never a measurement, and holds
only for this patient and this cap.

{verdict}

| EEG band | RMS error, µM | Ridge | Mean | Connectivity error, r | Ridge | Earlier connectivity |
|---|---|---|---|---|---|---|
{table}
"""
