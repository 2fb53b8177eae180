"""Cross-validation by person. A fold's people do not reach its network, even as background."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn

from edge.corpus.recording import QUIET, SEIZURE, Recording
from edge.detect.profiles import WINDOW_S
from edge.errors import EdgeError
from models.training.bank import Bank
from models.training.fit import Material, fit
from models.training.recipes import Recipe
from models.training.rhythm_net import RhythmNet
from models.training.store import Clip
from models.training.windows import Source

N_FOLDS = 5


def assign_folds(clips: Sequence[Clip]) -> dict[str, int]:
    """Deal the people out like cards, so that each fold gets its share of every kind."""
    kinds = defaultdict(set)
    for recording in (clip.recording for clip in clips):
        kinds[recording.person].add((recording.set, bool(recording.seizures)))
    people = sorted(kinds, key=lambda p: (sorted(kinds[p]), hashlib.sha256(p.encode()).digest()))
    return {person: number % N_FOLDS for number, person in enumerate(people)}


def check_enough_people(recordings: Sequence[Recording], profile: str) -> None:
    ictal = {r.person for r in recordings if any(b - a >= WINDOW_S for a, b in r.seizures)}
    if len(ictal) < N_FOLDS:
        raise EdgeError(
            f"Training {profile} needs seizures of {WINDOW_S} s or more from {N_FOLDS} people, and "
            f"has them from {len(ictal)}. Add recordings, or choose another --profile."
        )


def first_stage(
    blocks: NDArray[np.void], others: Sequence[Clip], bank: Bank, recipe: Recipe
) -> RhythmNet | None:
    """Learn simulated discharges in the backgrounds of other ages, which this profile never scores.

    So all folds can start from the one result. None if there are no such backgrounds.
    """
    quiet = Source(blocks, others, QUIET, recipe.borrowed_speeds)
    if not quiet:
        return None
    net = _new_net(recipe, 0)
    fit(net, Material(bank, [quiet]), recipe, recipe.first_steps, recipe.first_rate, 0)
    return net


def second_stage(
    start: nn.Module | None,
    blocks: NDArray[np.void],
    own: Sequence[Clip],
    others: Sequence[Clip],
    bank: Bank,
    recipe: Recipe,
    seed: int,
) -> RhythmNet:
    """Go on with the profile's own patients: their real windows, and simulation in their EEG."""
    quiet, ictal = (Source(blocks, own, label, recipe.speeds) for label in (QUIET, SEIZURE))
    if not (quiet and ictal):
        raise EdgeError(
            f"Too few people have {WINDOW_S} s both with and without a seizure for every fold to "
            "learn from. Add recordings."
        )
    net, steps, backgrounds = _new_net(recipe, seed), recipe.fold_steps, [quiet]
    borrowed = None
    if start:
        net.load_state_dict(start.state_dict())
        their = [Source(blocks, others, k, recipe.borrowed_speeds) for k in (SEIZURE, QUIET)]
        backgrounds += [quiet, quiet, their[1]]
        borrowed = (their[0], their[1]) if recipe.n_borrowed and all(their) else None
    else:
        steps += recipe.first_steps
    material = Material(bank, backgrounds, (ictal, quiet), borrowed)
    fit(net, material, recipe, steps, recipe.fold_rate, seed)
    return net


def _new_net(recipe: Recipe, seed: int) -> RhythmNet:
    torch.manual_seed(seed)
    return RhythmNet(recipe.pooling, recipe.uses_background)
