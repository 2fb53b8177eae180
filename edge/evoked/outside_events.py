"""Finds the stimuli in another system's file: on a trigger channel, or among its annotations."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from edge.errors import EdgeError
from edge.evoked.protocols import Protocol
from edge.evoked.trace import Floats, Ints
from edge.files import marks
from edge.files.labels import is_trigger
from edge.files.recording import Recording

ANNOTATIONS = "annotations"
NUMBERED = re.compile(
    r"(?:(?:s|stim|stimulus|trig|trigger|marker|event|code)[\W_]*)*(\d+)(?:\.0*)?"
)
BIOSEMI_CODE_BITS = 0xFFFF  # the rest of its Status channel reports on the amplifier


@dataclass(frozen=True)
class Events:
    source: str  # a channel's name, or ANNOTATIONS
    onsets_s: Floats
    names: list[str]
    pulse_ms: float = 0.0


def find_events(recording: Recording, source: str | None) -> Events:
    names = [channel.name for channel in recording.channels]
    if source and source.casefold() == ANNOTATIONS:
        return _annotated(recording)
    if source or "trig" in map(str.casefold, names):
        return _on_channel(recording, channel_named(recording, source or "TRIG"))
    channels = [_on_channel(recording, k) for k, name in enumerate(names) if is_trigger(name)]
    busy = [events for events in channels if events.names]
    if len(busy) > 1:
        raise EdgeError(
            f"{recording.path} has events on {' and '.join(events.source for events in busy)}. "
            "Choose one with --events."
        )
    found = busy or [events for events in [_annotated(recording)] if events.names] or channels
    if not found:
        raise EdgeError(
            f"{recording.path} has no channel TRIG, no marker column and no annotations. "
            "Name the channel that holds the triggers with --events."
        )
    return found[0]


def channel_named(recording: Recording, name: str) -> int:
    names = [channel.name for channel in recording.channels]
    for k, own in enumerate(names):
        if own == name or (name not in names and own.casefold() == name.casefold()):
            return k
    raise EdgeError(
        f"{recording.path} has no channel {name[:40]!r}. Choose from: {', '.join(names)[:300]}."
    )


def codes_of(events: Events, protocol: Protocol, renamed: Mapping[str, str]) -> Ints:
    """The protocol's code for each event, or 0. What is not `renamed` keeps its own meaning."""
    known = {label: code for code, label in protocol.conditions.items()}
    known |= {str(code): code for code in protocol.conditions}
    expected = ", ".join(f"{code} ({label})" for code, label in protocol.conditions.items())
    if protocol.kind == "local-global":
        expected = "10 × block type + 1 (frequent), 2 (rare) or 3 (opening)"
    for target in renamed.values():
        if _plain(target) not in known:
            raise EdgeError(f"{protocol.name} has no code {target[:40]!r}. Its codes: {expected}.")
    stated = {_plain(name): known[_plain(target)] for name, target in renamed.items()}
    meanings = {name: code for name, code in known.items() if code not in stated.values()} | stated
    codes = np.array([meanings.get(name, 0) for name in events.names], np.int64)
    if events.names and not codes.any():
        raise EdgeError(
            f"The events are {counted(events.names)}, but {protocol.name} needs {expected}. "
            "Choose another --protocol, or translate them with --codes EVENT=CODE,…"
        )
    return codes


def counted(names: list[str]) -> str:
    counts = Counter(names)
    commonest = ", ".join(f"{name[:30]!r} ({n})" for name, n in counts.most_common(6))
    return commonest + (" and more" if len(counts) > 6 else "")


def _plain(text: str) -> str:
    """`Stimulus/S  2` becomes `2`, and `Target` becomes `target`."""
    text = " ".join(text.casefold().split())
    found = NUMBERED.fullmatch(text) if len(text) < 40 else None
    return str(int(found[1])) if found else text


def _annotated(recording: Recording) -> Events:
    notes = [note for note in recording.annotations() if note.text != marks.GAP]
    onsets_s = np.array([note.onset_s for note in notes], float)
    return Events(ANNOTATIONS, onsets_s, [_plain(note.text) for note in notes])


def _on_channel(recording: Recording, k: int) -> Events:
    channel = recording.channels[k]
    (values,) = recording.read(channels=[k])
    if channel.unit == "Boolean" and channel.scale:
        levels = channel.scale.digital(values).astype(np.int64) & BIOSEMI_CODE_BITS
    else:
        # A file's scaling seldom gives back a whole number, or zero, exactly.
        levels = np.rint(np.nan_to_num(values).clip(-1e9, 1e9)).astype(np.int64)
    if len(levels) and levels.all():
        # It never rests at zero: unused inputs are pulled high, or there is an offset.
        seen, counts = np.unique(levels, return_counts=True)
        resting = seen[counts.argmax()]
        levels = np.where(levels >= resting, levels - resting, levels)
    edges = np.flatnonzero(np.diff(levels != 0, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    # The middle of a pulse, because its edges may be caught on the way up or down.
    names = [str(level) for level in levels[(starts + stops) // 2].tolist()]
    pulse_ms = float(np.median(stops - starts)) * 1000 / channel.rate_hz if names else 0.0
    return Events(channel.name, starts / channel.rate_hz, names, pulse_ms)
