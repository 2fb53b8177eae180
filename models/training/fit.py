"""Trains the rhythm network on simulated and real windows together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.random import Generator
from torch.nn import functional

from models.training.bank import Bank
from models.training.mixing import simulate, vary
from models.training.ops import Ops
from models.training.recipes import Recipe
from models.training.rhythm_net import FAR_BELOW, RhythmNet
from models.training.windows import Source, Windows

OPS = Ops()
SHARE_WEIGHT = 0.5


@dataclass(frozen=True)
class Material:
    bank: Bank
    backgrounds: Sequence[Source]  # that simulated waveforms are mixed into
    real: tuple[Source, Source] | None = None  # windows with and without a seizure
    borrowed: tuple[Source, Source] | None = None  # the same, of patients of other ages


def fast_arithmetic() -> torch.autocast:
    """16-bit arithmetic where the processor has it; elsewhere it would be slower."""
    return torch.autocast("cpu", torch.bfloat16, torch.cpu._is_avx512_bf16_supported())


def fit(
    net: RhythmNet, material: Material, recipe: Recipe, n_steps: int, rate: float, seed: int
) -> None:
    rng = np.random.default_rng(seed)
    for _ in _steps(net, n_steps, rate):
        _loss(net, material, recipe, rng).backward()


def _steps(net: RhythmNet, n_steps: int, rate: float) -> Iterator[None]:
    """Yields for each gradient. Muon, on the weight matrices, needs far fewer steps than Adam."""
    matrices = [p for p in net.parameters() if p.ndim == 2 and min(p.shape) >= 8]
    others = [p for p in net.parameters() if all(p is not matrix for matrix in matrices)]
    muon = torch.optim.Muon(matrices, rate, weight_decay=0.03, momentum=0.9, ns_steps=4)
    adam = torch.optim.AdamW(others, rate / 3, weight_decay=0, fused=True)
    for step in range(n_steps):
        share = min((step + 1) / 30, 1, 1.5 * (1 - step / n_steps))
        muon.param_groups[0]["lr"], adam.param_groups[0]["lr"] = share * rate, share * rate / 3
        net.zero_grad()
        yield
        muon.step()
        adam.step()


def _loss(net: RhythmNet, material: Material, recipe: Recipe, rng: Generator) -> torch.Tensor:
    backgrounds = _joined(
        [
            s.draw(rng, recipe.n_simulated // len(material.backgrounds), 1)
            for s in material.backgrounds
        ],
        rng,
    )
    simulated = simulate(rng, backgrounds, material.bank, recipe)
    uv, background_uv = torch.from_numpy(simulated.uv), torch.from_numpy(simulated.background_uv)
    n = len(uv)
    if material.real:
        real_uv, real_background_uv, usable = _leading_rows(net, material, recipe, rng)
        uv = torch.cat([uv, real_uv.flatten(0, 1)])
        background_uv = torch.cat([background_uv, real_background_uv.flatten(0, 1)])
    with fast_arithmetic():
        logits, share = net.derivations(OPS, uv, background_uv)
    cross_entropy = functional.binary_cross_entropy_with_logits
    loss = cross_entropy(logits[:n], torch.from_numpy(simulated.seizure))
    loss = loss + SHARE_WEIGHT * cross_entropy(share[:n], torch.from_numpy(simulated.share))
    if material.real:
        ictal, quiet = net.pool(OPS, logits[n:].view(usable.shape), usable).chunk(2)
        # Some labelled windows show nothing; forcing those up would teach the person instead.
        seen = recipe.invisible_share + (1 - recipe.invisible_share) * ictal.sigmoid()
        losses = torch.cat([-seen.log(), functional.softplus(quiet)])
        real = (losses * usable.amax(1)).mean()
        loss = loss + recipe.real_weight * real
    return loss


def _leading_rows(
    net: RhythmNet, material: Material, recipe: Recipe, rng: Generator
) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """Real windows, seizures first, cut down to the derivations that the pooling would use.

    Labels do not say where a seizure is, so the network's highest derivations stand for it.
    """
    n, n_rows, k = recipe.n_real, recipe.n_rows, len(recipe.pooling)
    assert material.real
    shares = [(material.real, n)]
    if material.borrowed:
        shares = [(material.real, n - recipe.n_borrowed), (material.borrowed, recipe.n_borrowed)]
    real = _joined([pair[k].draw(rng, m, n_rows) for k in (0, 1) for pair, m in shares])
    vary(rng, real, material.real[1].draw(rng, 2 * n, 1), material.bank, recipe)
    uv, background_uv = torch.from_numpy(real.uv), torch.from_numpy(real.background_uv)
    usable = torch.from_numpy(real.usable).float()
    if n_rows == k:
        return uv, background_uv, usable
    with torch.no_grad(), fast_arithmetic():
        logits, _ = net.derivations(OPS, uv.flatten(0, 1), background_uv.flatten(0, 1))
    rows = (logits.view(usable.shape) + FAR_BELOW * usable).topk(k).indices
    chosen = torch.arange(2 * n)[:, None], rows
    return uv[chosen], background_uv[chosen], usable[chosen]


def _joined(parts: Sequence[Windows], shuffle: Generator | None = None) -> Windows:
    n = sum(len(part.uv) for part in parts)
    order = shuffle.permutation(n) if shuffle else slice(None)
    fields = zip(*((p.uv, p.usable, p.background_uv) for p in parts), strict=True)
    return Windows(*(np.concatenate(field)[order] for field in fields))
