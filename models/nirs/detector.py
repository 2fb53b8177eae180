"""The second opinion's LSTM: compared on EEG, fNIRS and both, then trained on everyone."""

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.stats import rankdata
from torch import nn

from edge.nirs.opinion import KIND, N_EEG, SHIFT_S, WINDOW_S
from edge.nirs.optics import Floats
from models.nirs.examples import Examples
from models.nirs.lstm import TORCH, Lstm, export
from models.training.ops import Ops, Tensor

INPUTS = {"EEG": slice(N_EEG), "fNIRS": slice(N_EEG, None), "Both": slice(None)}
N_UNITS, STEPS, BATCH, FOLDS = 16, 400, 256, 5
CREDITS = {
    "helsinki": "Stevenson, Tapani, Lauronen and Vanhatalo 2019 (CC BY 4.0)",
    "infants": "Harmony and others, OpenNeuro ds004577 (CC0)",
    "chbmit": "Shoeb, CHB-MIT, PhysioNet (ODC-By)",
    "chbmit-onset": "Shoeb, CHB-MIT, PhysioNet (ODC-By)",
    "siena": "Detti, Siena Scalp EEG, PhysioNet (CC BY 4.0)",
    "adults": "Zyma and others, EEGMAT, PhysioNet (ODC-By)",
    "icu": "Jing and others, SPaRCNet samples (ODC-By)",
}


class Net(nn.Module):
    def __init__(self, windows: Tensor) -> None:
        super().__init__()
        self.centre, self.scale = windows.mean((0, 1)), 1 / (windows.std((0, 1)) + 1e-2)
        self.lstm, self.dense = Lstm(windows.shape[2], N_UNITS), nn.Linear(N_UNITS, 2)

    def forward(self, ops: Ops, window: Tensor) -> Tensor:
        x = (window - ops.constant(self.centre)) * ops.constant(self.scale)
        return ops.dense(self.lstm(ops, x)[:, -1], self.dense)

    def result(self, ops: Ops, window: Tensor) -> dict[str, Tensor]:
        return {"result": ops.softmax(self(ops, window))}


def train(examples: Examples) -> tuple[bytes, str]:
    """The model file and its card."""
    windows, truth = examples.windows, examples.is_seizure
    fold, weights = _folds(examples), _weights(examples)
    rows, scored = [], {}
    for name, columns in INPUTS.items():
        scored[name] = scores = np.zeros(len(truth))
        for k in np.unique(fold):
            net = _fit(windows[fold != k][:, :, columns], truth[fold != k], weights[fold != k])
            held_out = torch.tensor(windows[fold == k][:, :, columns])
            scores[fold == k] = net.result(TORCH, held_out)["result"][:, 1].numpy()
        rows.append(_row(name, scores, truth, fold))
    trials = windows[:: max(1, len(windows) // 200)].astype(float)
    model = export(_fit(windows, truth, weights), KIND, {"simulated": examples.simulated}, trials)
    return model, _card(examples, rows, scored)


def _folds(examples: Examples) -> NDArray[np.int_]:
    """By person, dealt so that each fold gets its share of those with seizures."""
    people, index = np.unique(examples.person, return_inverse=True)
    share = np.bincount(index, examples.is_seizure) / np.bincount(index)
    shuffled = np.random.default_rng(0).permutation(len(people))
    kind = np.ceil(share) + np.floor(share)  # no seizure, some, or nothing else
    order = shuffled[np.argsort(kind[shuffled], kind="stable")]
    return np.argsort(order)[index] % FOLDS


def _weights(examples: Examples) -> Floats:
    """A large set does not drown a small one, and seizures weigh as much as the rest."""
    truth, sets = examples.is_seizure, np.unique(examples.set, return_inverse=True)[1]
    weights = 1 / np.bincount(2 * sets + truth)[2 * sets + truth]
    return weights / np.where(truth, weights[truth].sum(), weights[~truth].sum())


def _fit(windows: NDArray[np.float32], truth: NDArray[np.bool_], weights: Floats) -> Net:
    torch.manual_seed(0)
    x, y = torch.tensor(windows), torch.tensor(truth).long()
    net = Net(x)
    optimiser = torch.optim.AdamW(net.parameters(), 1e-2, weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, STEPS)
    for rows in torch.multinomial(torch.tensor(weights), STEPS * BATCH, True).view(STEPS, BATCH):
        # A shift of each feature, so that it does not learn a person's or an amplifier's level.
        shifted = x[rows] + 0.3 * torch.randn(BATCH, 1, x.shape[2]) / net.scale
        optimiser.zero_grad()
        nn.functional.cross_entropy(net(TORCH, shifted), y[rows]).backward()
        optimiser.step()
        schedule.step()
    return net.requires_grad_(False)


def _auc(scores: Floats, truth: NDArray[np.bool_]) -> float:
    return float((rankdata(scores)[truth].mean() - (truth.sum() + 1) / 2) / (~truth).sum())


def _row(name: str, scores: Floats, truth: NDArray[np.bool_], fold: NDArray[np.int_]) -> str:
    called = scores > 0.5
    mixed = [fold == k for k in np.unique(fold) if 0 < truth[fold == k].mean() < 1]
    each = [_auc(scores[own], truth[own]) for own in mixed]
    spread = f" ({min(each):.2f}–{max(each):.2f})" if each else ""
    shares = (
        called[truth].mean(),
        (called & truth).sum() / max(1, called.sum()),
        called[~truth].mean(),
    )
    return (
        f"| {name} | {_auc(scores, truth):.2f}{spread} | "
        + " | ".join(f"{s:.0%}" for s in shares)
        + " |"
    )


def _card(examples: Examples, rows: list[str], scored: dict[str, Floats]) -> str:
    origin = "The fNIRS was measured together with the EEG."
    if examples.simulated:
        origin = (
            "**The fNIRS is simulated.** What it adds here follows from the simulation's "
            "assumptions, and says nothing about patients."
        )
    table, by_set = "\n".join(rows), ""
    for name in np.unique(examples.set):
        truth = examples.is_seizure[own := examples.set == name]
        is_mixed = 0 < truth.mean() < 1
        aucs = [f"{_auc(s[own], truth):.2f}" if is_mixed else "–" for s in scored.values()]
        by_set += f"| `{name}` | {' | '.join(aucs)} | {CREDITS.get(name, 'The folder’s own')} |\n"
    return f"""# Second opinion on EEG and fNIRS (experimental)

An LSTM of {N_UNITS} units with a dense softmax. It takes {WINDOW_S} s of the EEG's power and
rhythm, stacked with HbO and HbR from {SHIFT_S} s later, and scores the last second.
It neither raises nor suppresses an alarm.

{origin}

## On people it did not learn from

{len(set(examples.person))} people in up to {FOLDS} folds; {len(examples.person)} windows,
{examples.is_seizure.mean():.0%} of them in a seizure. Recall and precision are of windows that
score over 0.5. Precision falls where seizures are rarer than here. The model in the file is the
kind called Both, trained on everyone.

| Input | AUC (range of the folds) | Recall | Precision | Other windows called a seizure |
|---|---|---|---|---|
{table}

## By set

The AUC within a set is the harder test, since telling the sets apart cannot help it.

| Set | {" | ".join(scored)} | EEG and labels |
|---|---|---|---|---|
{by_set}"""
