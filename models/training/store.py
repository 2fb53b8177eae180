"""The front end's output for every recording, kept on disk so that a corpus need not fit in memory.

The unit is a block: one second of one derivation. A clip's blocks lie second by second.
"""

import hashlib
import json
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from edge import __version__
from edge.analysis import seconds_of_file
from edge.corpus import Recording
from edge.detect.profiles import RATE_HZ, n_derivations
from edge.detect.window import N_LEVELS, Window
from edge.errors import EdgeError

FORMAT = 1
BLOCK = np.dtype([("uv", "f2", RATE_HZ), ("background_uv", "f2", N_LEVELS), ("usable", "?")], True)
HEADSET, PAIR = "neonate", "single-channel"
# Short clips are scarce data, so derivations beyond the headset's are trained on too.
WIDEN_BELOW_S = 900
FURTHER_PAIRS = (("F3-C3", "F4-C4"), ("F7-T3", "F8-T4"), ("T3-T5", "T4-T6"), ("Fz-Cz", "Cz-Pz"))


@dataclass
class Clip:
    recording: Recording
    n_seconds: int = 0
    names: list[str] = field(default_factory=list)
    first_blocks: list[int] = field(default_factory=list)  # for each row
    strides: list[int] = field(default_factory=list)  # blocks from one second to the next
    formed: list[bool] = field(default_factory=list)
    views: dict[str, list[int]] = field(default_factory=dict)  # the rows that a montage gives

    def rows(self, profile: str) -> list[int]:
        """The rows that the product would score; none if it would refuse the file."""
        return self.views.get(PAIR if n_derivations(profile) == 2 else HEADSET, [])

    def blocks(self, rows: Sequence[int]) -> NDArray[np.int64]:
        """(rows, seconds) indices into the store."""
        first, stride = np.array(self.first_blocks)[rows], np.array(self.strides)[rows]
        return np.asarray(first[:, None] + stride[:, None] * np.arange(self.n_seconds))


@dataclass
class Store:
    path: Path
    clips: list[Clip]

    def open(self) -> NDArray[np.void]:
        return np.asarray(np.memmap(self.path, BLOCK, "r"))


def kept_store(recordings: Sequence[Recording], folder: Path) -> Store:
    """The store in `folder`, made anew unless it holds these very files and labels."""
    files = [(r, r.path.stat().st_mtime_ns if r.path.exists() else None) for r in recordings]
    key = hashlib.sha256(repr((FORMAT, __version__, files)).encode()).hexdigest()
    index, blocks = folder / "clips.json", folder / "blocks"
    with suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads(index.read_bytes())
        if (kept["key"], kept["bytes"]) == (key, blocks.stat().st_size):
            by_path = {str(recording.path): recording for recording in recordings}
            return Store(blocks, [Clip(by_path[path], **c) for path, c in kept["clips"].items()])
    print(f"Reading {len(recordings)} recordings", flush=True)
    folder.mkdir(parents=True, exist_ok=True)
    index.unlink(missing_ok=True)
    store = build_store(recordings, blocks)
    clips = {
        str(clip.recording.path): {k: v for k, v in vars(clip).items() if k != "recording"}
        for clip in store.clips
    }
    index.write_text(json.dumps({"key": key, "bytes": blocks.stat().st_size, "clips": clips}))
    return store


def build_store(recordings: Sequence[Recording], path: Path) -> Store:
    """A file that the product would refuse is left out, with a line that says why."""
    clips = []
    with path.open("wb") as file:
        for number, recording in enumerate(recordings, 1):
            if sys.stderr.isatty():
                print(f"\rReading {number} of {len(recordings)}", end="\r", file=sys.stderr)
            clip = Clip(recording)
            problem = _append(file, clip, HEADSET)
            _append(file, clip, PAIR)
            for pair in FURTHER_PAIRS if 0 < clip.n_seconds < WIDEN_BELOW_S else ():
                _append(file, clip, PAIR, pair)
            if clip.n_seconds:
                clips.append(clip)
            else:
                print(f"Left out: {problem or recording.path}", file=sys.stderr)
    return Store(path, clips)


def _append(file: BinaryIO, clip: Clip, profile: str, channels: Sequence[str] = ()) -> str | None:
    """Stream one montage of the clip into the file. Returns why that was not possible."""
    first_block = file.tell() // BLOCK.itemsize
    try:
        montage, seconds = seconds_of_file(clip.recording.path, profile, channels)
        n = len(montage.names)
        window, blocks = Window(n), np.zeros(n, BLOCK)
        for second in seconds:
            window.push(second.uv, second.usable)
            blocks["uv"], blocks["usable"] = window.uv[:, -RATE_HZ:], window.usable[:, -1]
            blocks["background_uv"] = window.background_uv()
            file.write(blocks.tobytes())
    except EdgeError as error:
        return str(error)
    if not channels:
        clip.views[profile] = list(range(len(clip.names), len(clip.names) + n))
    clip.n_seconds = window.n_seconds
    clip.names += montage.names
    clip.formed += montage.formed.tolist()
    clip.first_blocks += range(first_block, first_block + n)
    clip.strides += [n] * n
    return None
