"""Which trials are compared with which, and with what weights."""

from dataclasses import dataclass

import numpy as np

from edge.evoked.erp.epochs import Epochs
from edge.evoked.protocols import FREQUENT, OPENING, RARE, STANDARD, Effect, Protocol
from edge.evoked.trace import Flags, Floats, Ints

FEWEST_CLEAN = 20  # on each side of a comparison
FEWEST_IN_BLOCK = 5
# The two types of a pair play the same two series and swap which is rare. Their sum therefore
# holds neither a local effect nor a difference between the sounds themselves.
PAIRS = ((1, 3), (2, 4))
RARE_IS_DIFFERENT = (1, 2)


class CannotTellError(Exception):
    def __init__(self, reason: str, cure: str) -> None:
        super().__init__(reason)
        self.reason, self.cure = reason, cure


@dataclass(frozen=True)
class Contrast:
    """One side minus the other. Trials are only ever compared within their own block."""

    labels: tuple[str, str]
    trials: Ints  # into the epochs
    first: Flags  # for each of those trials: it is on the first side
    blocks: Ints
    weights: Floats  # the first side's add up to 1, and the other's to -1
    other_effect: Floats | None = None  # 1 or -1: how the effect that cancels enters each block
    note: str = ""

    def members(self) -> list[Ints]:
        return [np.flatnonzero(self.blocks == block) for block in np.unique(self.blocks)]

    def centred(self, values: Floats) -> Floats:
        """Without each block's own mean."""
        out = values.astype(np.float64)
        for rows in self.members():
            out[rows] -= out[rows].mean(axis=0)
        return out

    def isolated(self, uv: Floats) -> Floats:
        """Without the effect that cancels, which would otherwise count as noise."""
        if self.other_effect is None:
            return uv
        size_uv = (self.weights * self.other_effect) @ uv
        return uv - np.outer(self.centred(self.first * 1.0) * self.other_effect, size_uv)

    def average(self, uv: Floats, first: bool) -> tuple[Floats, Floats]:
        """One side's mean and its standard error."""
        weights = np.abs(self.weights) * (self.first == first)
        variance = np.zeros(uv.shape[1])
        for rows in self.members():
            side = rows[self.first[rows] == first]
            variance += uv[side].var(axis=0, ddof=1) * (weights[side] ** 2).sum()
        return weights @ uv, np.sqrt(variance)


def contrast_for(effect: Effect, epochs: Epochs, all_codes: Ints, protocol: Protocol) -> Contrast:
    if protocol.kind == "local-global":
        return _of_blocks(effect.key == "local", epochs, all_codes)
    labels = protocol.conditions[effect.code], protocol.conditions[STANDARD]
    trials = np.flatnonzero(np.isin(epochs.codes, (effect.code, STANDARD)))
    first = epochs.codes[trials] == effect.code
    for label, code in zip(labels, (effect.code, STANDARD), strict=True):
        _check_count(label, np.count_nonzero(epochs.codes == code), np.sum(all_codes == code))
    return Contrast(labels, trials, first, np.zeros_like(trials), _weights(first))


def _of_blocks(local: bool, epochs: Epochs, all_codes: Ints) -> Contrast:
    types, roles = np.divmod(epochs.codes, 10)
    blocks, rare = _block_numbers(all_codes)[epochs.stimuli], roles == RARE
    first = rare == np.isin(types, RARE_IS_DIFFERENT) if local else rare
    _check_count("rare", np.count_nonzero(rare), np.count_nonzero(all_codes % 10 == RARE))

    by_type: dict[int, Floats] = {}
    for block in np.unique(blocks):
        rows = (blocks == block) & (roles != OPENING)
        if min(np.sum(rows & rare), np.sum(rows & ~rare)) >= FEWEST_IN_BLOCK:
            one = np.zeros(len(blocks))
            one[rows] = _weights(first[rows])
            kind = int(types[rows][0])
            by_type[kind] = _pooled([by_type[kind], one]) if kind in by_type else one

    pairs = [(a, b) for a, b in PAIRS if a in by_type and b in by_type]
    if pairs:
        weights = _pooled([(by_type[a] + by_type[b]) / 2 for a, b in pairs])
        lone = sorted(set(by_type).difference(*pairs))
        note = f"Block type {lone[0]} was left out: its partner is missing." if lone else ""
    elif local and by_type:
        weights = _pooled(list(by_type.values()))
        note = "The block types are not balanced, so the local effect may hold a global one too."
    else:
        raise CannotTellError(
            "No pair of block types has enough clean series, so a local effect could pose as a "
            "global one.",
            "Run block types 1 and 3, or 2 and 4; best all four.",
        )
    trials = np.flatnonzero(weights)
    for label, role in (("rare", RARE), ("frequent", FREQUENT)):
        _check_count(label, np.sum(roles[trials] == role), np.sum(all_codes % 10 == role))
    other = np.where(np.isin(types[trials], RARE_IS_DIFFERENT), 1.0, -1.0) if pairs else None
    labels = ("last sound different", "last sound same") if local else ("rare", "frequent")
    return Contrast(labels, trials, first[trials], blocks[trials], weights[trials], other, note)


def _block_numbers(codes: Ints) -> Ints:
    """A block begins where the type changes, or where opening series come again."""
    opens = np.diff((codes % 10 == OPENING).astype(int), prepend=0) > 0
    return np.cumsum(opens | (np.diff(codes // 10, prepend=0) != 0))


def _weights(first: Flags) -> Floats:
    return np.where(first, 1 / first.sum(), -1 / (~first).sum())


def _pooled(estimates: list[Floats]) -> Floats:
    """Each counts by its precision."""
    return np.average(estimates, axis=0, weights=[1 / (one**2).sum() for one in estimates])


def _check_count(label: str, n_clean: int | np.integer, n_presented: int | np.integer) -> None:
    if n_clean >= FEWEST_CLEAN:
        return
    if n_presented < FEWEST_CLEAN:
        raise CannotTellError(
            f"There are {n_presented} {label} trials, and {FEWEST_CLEAN} are needed.",
            "Run the test to its end, and check that its triggers arrive.",
        )
    raise CannotTellError(
        f"Only {n_clean} of {n_presented} {label} trials are clean, and {FEWEST_CLEAN} are needed.",
        "Check the electrodes, let the patient settle, and test again.",
    )
