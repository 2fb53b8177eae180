"""A small network with a branch for each view."""

import numpy as np
import torch
from torch import nn

from edge.clean.stored import KINDS
from edge.clean.views import WIDTHS, Views
from models.components.examples import Labels
from models.training.ops import Ops, Tensor

BRANCH_UNITS = {"course": 48, "spectrum": 16, "scalp": 32}
EPOCHS = 40


class ComponentNet(nn.Module):
    def __init__(self, views: Views) -> None:
        super().__init__()
        self.centres = [torch.tensor(view.mean(axis=0)).float() for view in views]
        self.scales = [torch.tensor(1 / (view.std(axis=0) + 0.05)).float() for view in views]
        self.branches = nn.ModuleList(nn.Linear(WIDTHS[n], BRANCH_UNITS[n]) for n in Views._fields)
        self.joint = nn.Linear(sum(BRANCH_UNITS.values()), 48)
        self.head = nn.Linear(48, len(KINDS))

    def forward(self, ops: Ops, *views: Tensor) -> Tensor:
        parts = zip(views, self.centres, self.scales, self.branches, strict=True)
        seen = [
            ops.relu(ops.dense((view - ops.constant(centre)) * ops.constant(scale), branch))
            for view, centre, scale, branch in parts
        ]
        return ops.dense(ops.relu(ops.dense(ops.concat(seen, 1), self.joint)), self.head)


def fit(views: Views, labels: Labels, seed: int) -> ComponentNet:
    torch.manual_seed(seed)
    net, targets = ComponentNet(views), torch.tensor(labels)
    inputs = [torch.tensor(view).float() for view in views]
    batches = [b for _ in range(EPOCHS) for b in torch.randperm(len(labels)).split(256)]
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 5e-3, total_steps=len(batches))
    # Brain components outnumber the others ten to one.
    weights = torch.tensor(np.where(np.array(KINDS) == "brain", 1, 2)).float()
    for rows in batches:
        # Real artifacts differ from simulated ones; noise keeps the network off the fine detail.
        shaken = [
            view[rows] + 0.35 * torch.randn_like(view[rows]) / scale
            for view, scale in zip(inputs, net.scales, strict=True)
        ]
        optimiser.zero_grad()
        nn.functional.cross_entropy(net(Ops(), *shaken), targets[rows], weights).backward()
        optimiser.step()
        schedule.step()
    return net


def averaged(nets: list[ComponentNet], ops: Ops, *views: Tensor) -> dict[str, Tensor]:
    each = ops.concat([ops.softmax(net(ops, *views)) for net in nets], 0)
    return {"probability": ops.mean(each, 0, keep=True)}
