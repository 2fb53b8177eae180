"""Neighbouring electrodes of a many-channel recording, subtracted, stand in for a sensor."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from edge.errors import EdgeError
from edge.files.recording import Channel, Recording
from edge.files.wiring import wire
from edge.pipeline.montage import SINGLE_CHANNEL
from edge.scalp.channels import eeg_channels, reference_of
from edge.scalp.sites import Layout, positions
from edge.sensor.geometry import direction
from edge.sensor.head import RADIUS_MM, Floats

FARTHEST_MM = 80.0  # takes in the 10-20 system's neighbours, and none of its diagonals
ALONG_SLOPE = 0.7  # Fp1-F7 and T5-O1 slant this much, and are read as running along the head
FEWEST_PAIRS = 8
OFF_THE_SCALP = ("A1", "A2", "M1", "M2")


@dataclass(frozen=True)
class Pair:
    name: str  # front minus back, or left minus right
    direction: str  # along or across the head
    apart_mm: float


@dataclass(frozen=True)
class Derivations:
    pairs: list[Pair]
    channels: list[int]  # those of the file that are used
    weights: Floats  # (n_pairs, n_channels used), into µV
    rate_hz: float

    def chunks(self, file: Recording) -> Iterator[list[Floats]]:
        for chunk in file.chunks(self.channels):
            yield list(self.weights @ np.stack(chunk))


def neighbours(sites: Sequence[str]) -> list[Pair]:
    """Each site with its nearest in front, behind, to the left and to the right."""
    flat = positions(sites)
    units = direction(np.hypot(*flat.T) * np.pi / 2, np.arctan2(flat[:, 1], flat[:, 0]))
    apart_mm = RADIUS_MM * np.arccos(np.clip(units @ units.T, -1, 1))
    right, forward = (flat[None] - flat[:, None]).transpose(2, 0, 1)
    is_along = abs(forward) >= ALONG_SLOPE * abs(right)
    directions = {"along": is_along & (forward < 0), "across": ~is_along & (right > 0)}
    found = []
    for name, toward in directions.items():
        mm = np.where(toward & (apart_mm > 1) & (apart_mm <= FARTHEST_MM), apart_mm, np.inf)
        # The margin keeps ties, so that left and right get the same pairs.
        nearest = np.maximum(mm.min(axis=1, keepdims=True), mm.min(axis=0)) + 0.01
        nearest = np.where(np.isfinite(mm), nearest, 0)
        for a, b in np.argwhere(mm <= nearest):
            found.append(Pair(f"{sites[a]}-{sites[b]}", name, round(float(mm[a, b]), 1)))
    return found


def derive(channels: Sequence[Channel]) -> Derivations:
    """Every neighbouring pair that the channels can form, be they referential or bipolar."""
    indices = eeg_channels(channels)
    eeg = [channels[k] for k in indices]
    layout = Layout([channel.name for channel in eeg], [reference_of(channel) for channel in eeg])
    sites = [site for site in layout.sites if site not in OFF_THE_SCALP]
    rows = {}
    for pair in neighbours(sites) if sites else []:
        with suppress(EdgeError):
            rows[pair] = wire(eeg, SINGLE_CHANNEL, [pair.name]).weights[:, 0]
    if len(rows) < FEWEST_PAIRS:
        raise EdgeError(
            f"Only {len(rows)} pairs of electrodes lie within {FARTHEST_MM:g} mm of each other, "
            f"and {FEWEST_PAIRS} are needed. Use a full 10-20 or denser recording, with its "
            "channels named after their electrodes."
        )
    weights = np.stack(list(rows.values())) * [channel.uv_per_unit for channel in eeg]
    used = np.flatnonzero(weights.any(axis=0))
    return Derivations(list(rows), [indices[k] for k in used], weights[:, used], eeg[0].rate_hz)
