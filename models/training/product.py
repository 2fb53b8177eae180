"""Makes one profile's model file and card: train by folds, score, calibrate, export and check."""

import hashlib
import multiprocessing
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import torch
from torch import nn

from edge.analysis import seconds_of_file
from edge.corpus.recording import SEIZURE
from edge.detect import SENSITIVITIES, Detector
from edge.detect.model_file import ModelFile
from edge.detect.profiles import n_derivations
from edge.errors import EdgeError
from models.training import card, checks, scores
from models.training.bank import Bank, build_bank
from models.training.calibrate import Calibration, Scored
from models.training.cnn_gat import train_cnn_gat
from models.training.export import export
from models.training.folds import N_FOLDS, assign_folds, first_stage, second_stage
from models.training.recipes import RECIPES, Recipe
from models.training.rhythm_net import RhythmNet
from models.training.store import Clip, Store

MOST_ELECTRODES_LOST = 2
CHECKED_S = 60
LARGEST_EXPORT_ERROR = 0.05


@dataclass(frozen=True)
class Plan:
    store: Store
    recipe: Recipe
    effort: float
    folds: dict[str, int]  # of the profile's own people
    bank: Bank | None  # None trains the CNN-GAT, which uses no simulation

    def own(self, fold: int, held_out: bool) -> list[Clip]:
        own = [clip for clip in self.store.clips if clip.recording.person in self.folds]
        return [clip for clip in own if (self.folds[clip.recording.person] == fold) == held_out]

    @property
    def others(self) -> list[Clip]:
        return [clip for clip in self.store.clips if clip.recording.person not in self.folds]


@dataclass(frozen=True)
class Fold:
    net: nn.Module
    scored: dict[int, list[Scored]]  # by the number of electrodes lost
    localised: tuple[int, int]


def make_model(
    store: Store, profile: str, network: str, effort: float, jobs: int
) -> tuple[bytes, str]:
    own = [clip for clip in store.clips if clip.recording.suits(profile)]
    ictal_s = sum(int((clip.recording.labels(clip.n_seconds) == SEIZURE).sum()) for clip in own)
    recipe = RECIPES[profile].scaled(effort, ictal_s)
    print(f"{profile}: training the {network} network", flush=True)
    bank = build_bank(recipe.bank_size, recipe.newborn, 1) if network == "rhythm" else None
    plan = Plan(store, recipe, effort, assign_folds(own), bank)
    start = first_stage(store.open(), plan.others, bank, recipe) if bank else None
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn")) as pool:
        # Five CNN-GATs would be too slow to run together, so one more learns from everybody.
        whole = None if bank else pool.submit(_train, plan, None, N_FOLDS)
        folds = list(pool.map(partial(_run_fold, plan, start), range(N_FOLDS)))
    nets = [whole.result()] if whole else [fold.net for fold in folds]

    scored = {n: [s for fold in folds for s in fold.scored[n]] for n in folds[0].scored}
    calibration = Calibration(scored[0], recipe)
    outcomes = {level: calibration.outcomes(scored[0], level) for level in SENSITIVITIES}
    rules = {
        level: replace(calibration.rule(level), trade_off=card.trade_off(outcomes[level]))
        for level in SENSITIVITIES
    }
    graph = export(nets, n_derivations(profile))
    name = f"{profile} {network} {hashlib.sha256(graph).hexdigest()[:8]}"
    model = ModelFile(name, profile, recipe.smoothing_s, rules, graph)
    _check_export(model, nets, store, max((s.clip for s in scored[0]), key=_worth_checking))
    findings = card.Findings(
        model,
        network,
        n_weights=sum(p.numel() for net in nets for p in net.parameters()),
        own=own,
        others=plan.others if bank else [],
        outcomes=outcomes,
        with_lost={n: calibration.outcomes(found, "standard") for n, found in scored.items()},
        localised=(sum(f.localised[0] for f in folds), sum(f.localised[1] for f in folds)),
        masked_ictal_share=checks.masked_ictal_share(store.open(), own, profile),
    )
    return model.to_bytes(), card.write(findings)


def _train(plan: Plan, start: nn.Module | None, fold: int) -> nn.Module:
    torch.set_num_threads(1)
    blocks, clips = plan.store.open(), plan.own(fold, held_out=False)
    if plan.bank is None:
        return train_cnn_gat(blocks, clips, plan.recipe, plan.effort, fold)
    return second_stage(start, blocks, clips, plan.others, plan.bank, plan.recipe, fold + 1)


def _run_fold(plan: Plan, start: nn.Module | None, fold: int) -> Fold:
    net, blocks, recipe = _train(plan, start, fold), plan.store.open(), plan.recipe
    held_out = [clip for clip in plan.own(fold, held_out=True) if clip.rows(recipe.profile)]
    has_headset = n_derivations(recipe.profile) > 2
    rng, scored = np.random.default_rng(fold), defaultdict(list)
    for clip in held_out:
        found = scores.window_scores(net, blocks, clip, recipe.profile)
        scored[0].append(Scored(clip, fold, found.probabilities(recipe)))
        # The CNN-GAT is a point of comparison, and slow to score, so it gets the main figures only.
        if has_headset and isinstance(net, RhythmNet):
            for n_lost in range(1, MOST_ELECTRODES_LOST + 1):
                fewer = found.without(checks.lost_derivations(rng, n_lost), net)
                scored[n_lost].append(Scored(clip, fold, fewer.probabilities(recipe)))
    localised = checks.localisation(net, blocks, held_out, recipe, fold) if has_headset else (0, 0)
    print(f"{recipe.profile}: fold {fold + 1} of {N_FOLDS} done", flush=True)
    return Fold(net, scored, localised)


def _worth_checking(clip: Clip) -> tuple[bool, int]:
    return bool(clip.recording.seizures), -abs(clip.n_seconds - CHECKED_S)


def _check_export(model: ModelFile, nets: list[nn.Module], store: Store, clip: Clip) -> None:
    """The card's figures come from PyTorch and the store, so the product must agree with them."""
    detector = Detector(ModelFile.from_bytes(model.to_bytes()))
    seconds = seconds_of_file(clip.recording.path, model.profile)[1]
    live = np.array([detector.push(s.uv, s.usable).probability for s in seconds], float)
    trained = scores.probabilities(nets, store.open(), clip, RECIPES[model.profile])
    if not np.allclose(live, trained, atol=LARGEST_EXPORT_ERROR, equal_nan=True):
        raise EdgeError(
            f"The exported model scores {clip.recording.path.name} differently from the trained "
            "one. Delete .venv/train and train again."
        )
