"""Further measurements for the card, each on people whom the network never saw."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import nn

from edge.corpus.recording import QUIET, SEIZURE
from edge.pipeline.montage import DERIVATIONS
from edge.sim.patient import POSITIONS
from models.training.bank import filtered
from models.training.discharges import discharge
from models.training.fit import OPS
from models.training.mixing import pick
from models.training.recipes import Recipe
from models.training.store import Clip
from models.training.windows import Source

SITES = list(POSITIONS)
# (derivations, sites): +1 and -1 for the two electrodes of each derivation.
WIRING = np.array(
    [[(site == a) - (site == b) for site in SITES] for a, b in (d.split("-") for d in DERIVATIONS)]
)
FOCAL_TRIALS = 200
FOCAL_CONTRAST = (1.0, 3.0)  # rms at the focus against the median derivation's
FOCAL_WIDTH = (0.25, 0.5)  # of the Gaussian field, in head radii


def localisation(
    net: nn.Module, blocks: NDArray[np.void], clips: Sequence[Clip], recipe: Recipe, seed: int
) -> tuple[int, int]:
    """How often the heat map names the electrode under which a discharge was put, and the trials.

    The electrode named is the one whose derivations are hottest on average.
    """
    whole = [c for c in clips if sum(c.formed[k] for k in c.rows(recipe.profile)) == len(WIRING)]
    source = Source(blocks, whole, QUIET, (1, 1), recipe.profile)
    if not source:
        return 0, 0
    rng, n = np.random.default_rng([seed, 1]), FOCAL_TRIALS
    real = source.draw(rng, n, len(WIRING), as_recorded=True)
    waves = pick(rng, filtered(discharge, n, rng, recipe.newborn), n)
    size_uv = np.median(real.uv.std(axis=2), axis=1) * rng.uniform(*FOCAL_CONTRAST, n)
    focus, places = rng.integers(len(SITES), size=n), np.array(list(POSITIONS.values()))
    distance = np.linalg.norm(places[focus, None] - places, axis=2)
    field = np.exp(-((distance / rng.uniform(*FOCAL_WIDTH, (n, 1))) ** 2)) @ WIRING.T
    uv = real.uv + (field * (size_uv / waves.std(axis=1))[:, None])[:, :, None] * waves[:, None]
    inputs = (torch.from_numpy(x).float() for x in (uv, real.usable, real.background_uv))
    with torch.no_grad():
        heat = net(OPS, *inputs)[2].numpy().mean(axis=2) * real.usable
    named = (heat @ np.abs(WIRING) / np.abs(WIRING).sum(axis=0)).argmax(axis=1)
    return int((named == focus).sum()), n


def lost_derivations(rng: Generator, n_electrodes: int) -> NDArray[np.bool_]:
    """Those that go when this many electrodes, other than the reference, fail."""
    failed = rng.choice([k for k, site in enumerate(SITES) if site != "Cz"], n_electrodes, False)
    return np.asarray(WIRING[:, failed].any(axis=1))


def masked_ictal_share(blocks: NDArray[np.void], clips: Sequence[Clip], profile: str) -> float:
    """Of the seconds of seizure in every derivation that can be formed."""
    masked = total = 0
    for clip in clips:
        rows = [row for row in clip.rows(profile) if clip.formed[row]]
        ictal = clip.recording.labels(clip.n_seconds) == SEIZURE
        usable = blocks["usable"][clip.blocks(rows)[:, ictal]]
        masked, total = masked + int((~usable).sum()), total + usable.size
    return masked / max(1, total)
