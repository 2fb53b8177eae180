"""Gives a file's channels the names and the unit that the user stated."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from edge.errors import EdgeError
from edge.files.labels import electrodes_of, is_trigger
from edge.files.recording import NO_UNIT, Channel
from edge.files.stated import LEAVE_OUT, QuestionError, Stated


def restated(
    path: Path, channels: Sequence[Channel], stated: Stated
) -> tuple[list[int], tuple[Channel, ...]]:
    """Which of the channels are kept, and what they are now. Labels may stop short of the end."""
    if len(stated.labels) > len(channels):
        raise QuestionError(
            "labels", f"{path} has {len(channels)} channels, but {len(stated.labels)} were named."
        )
    labels = [*stated.labels, *[""] * (len(channels) - len(stated.labels))]
    names = [label or channel.name for label, channel in zip(labels, channels, strict=True)]
    kept = [k for k, label in enumerate(labels) if label != LEAVE_OUT]
    if not kept:
        raise EdgeError(f"Every channel of {path} was left out. Name at least one.")
    renamed = []
    for k, name in zip(kept, _numbered([names[k] for k in kept]), strict=True):
        unit = channels[k].unit
        if stated.unit and unit.lower() in NO_UNIT and not is_trigger(name):
            unit = stated.unit
        renamed.append(replace(channels[k], name=name, unit=unit))
    return kept, tuple(renamed)


def lacking_unit(channels: Sequence[Channel]) -> list[Channel]:
    """Those without a unit that are named after an electrode; or all, if none is a voltage."""
    lacking = [c for c in channels if c.unit.lower() in NO_UNIT and not is_trigger(c.name)]
    if any(channel.uv_per_unit for channel in channels):
        return [channel for channel in lacking if electrodes_of(channel.name)]
    return lacking


def _numbered(names: Sequence[str]) -> list[str]:
    """Repeated labels get -0, -1, …, as in MNE, so that a name means one channel."""
    counts = Counter(names)
    taken, numbers = set(names), dict.fromkeys(names, 0)
    unique = []
    for label in names:
        name = label
        while counts[label] > 1 and name in taken:
            name = f"{label}-{numbers[label]}"
            numbers[label] += 1
        taken.add(name)
        unique.append(name)
    return unique
