"""The stimuli as samples: each sound, the endless stream of a run, and WAV files."""

import wave
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from edge.errors import EdgeError
from edge.evoked.plan import Plan
from edge.evoked.protocols import Protocol
from edge.evoked.trace import Floats

AUDIO_HZ = 48_000
TONE_S, RAMP_S, SERIES_STEP_S = 0.05, 0.007, 0.15
PARTIALS_HZ = {
    "A": (350, 700, 1400),
    "B": (500, 1000, 2000),
    "low tone": (1000,),
    "high tone": (2000,),
}
# A 1 ms click has ten times the energy of the 0.1 ms click that the earphone is calibrated with.
CLICKS = {
    "click": (0.1, 1.0),
    "inverted click": (0.1, -1.0),
    "1 ms click": (1.0, 0.1**0.5),
    "5 ms click": (5.0, 0.1**0.5),
}
SYNC_HEIGHT = 0.1  # low, so that little of it leaks into the card's other outputs
LEAD_IN_S = 1.5
RETRY_S = 0.5  # so that even the shortest pause is a clear break between two trains
WAV_HEIGHT = 0.5


def sound(name: str) -> Floats:
    """At most 1 high. A name such as AAAAB is a series of five tones."""
    if name in CLICKS:
        ms, height = CLICKS[name]
        samples = ms * AUDIO_HZ / 1000
        return height * np.clip(samples - np.arange(np.ceil(samples)), 0, 1)
    if name in PARTIALS_HZ:
        time_s = np.arange(round(TONE_S * AUDIO_HZ)) / AUDIO_HZ
        ramp = np.sin(np.pi / 2 * np.clip(np.minimum(time_s, TONE_S - time_s) / RAMP_S, 0, 1)) ** 2
        return ramp * np.sin(2 * np.pi * np.outer(time_s, PARTIALS_HZ[name])).mean(axis=1)
    silence = np.zeros(round((SERIES_STEP_S - TONE_S) * AUDIO_HZ))
    return np.concatenate([part for tone in name for part in (sound(tone), silence)][:-1])


def family(protocol: Protocol) -> str:
    """Which of an earphone's two calibrations its sounds use."""
    return "click" if set(protocol.sounds.values()) <= set(CLICKS) else "tone"


def pulse_ms(protocol: Protocol) -> float:
    """A click is too short to be sampled, so the sync pulse lasts at least four samples."""
    return 100.0 if protocol.visual else 1.0 if protocol.kind == "abr" else 20.0


class Score:
    """A run's sound, made as it is asked for. Between and after the stimuli it is silent."""

    def __init__(self, plan: Plan, heights: Mapping[int, float], sync_column: int) -> None:
        """`heights` says how loud each column of the output is; the others stay silent."""
        self.n_columns = max(sync_column, *heights) + 1
        self._plan, protocol = plan, plan.protocol
        self._sync_at = round(4 * SERIES_STEP_S * AUDIO_HZ) * (protocol.kind == "local-global")
        sync = slice(self._sync_at, self._sync_at + round(pulse_ms(protocol) * AUDIO_HZ / 1000))
        self._stimuli = {}
        for name in set(protocol.sounds.values()):
            samples = sound(name)
            frames = np.zeros((max(len(samples), sync.stop), self.n_columns), np.float32)
            frames[: len(samples), list(heights)] = np.outer(samples, list(heights.values()))
            frames[sync, sync_column] = SYNC_HEIGHT
            self._stimuli[name] = frames
        self._position = 0
        self._next = round(LEAD_IN_S * AUDIO_HZ)
        self._unplayed = np.zeros((0, self.n_columns), np.float32)

    def render(self, n_frames: int, due_s: float) -> Floats:
        """The next frames. `due_s` is roughly when the first of them will be heard."""
        out = np.zeros((n_frames, self.n_columns), np.float32)
        self._put(out, 0, self._unplayed)
        while (at := self._next - self._position) < n_frames:
            sync_s = (at + self._sync_at) / AUDIO_HZ
            taken = self._plan.take(self._position / AUDIO_HZ + sync_s, due_s + sync_s)
            if taken:
                self._put(out, at, self._stimuli[self._plan.protocol.sounds[taken[0]]])
            self._next += round((taken[1] if taken else RETRY_S) * AUDIO_HZ)
        self._position += n_frames
        return out

    def _put(self, out: Floats, at: int, frames: Floats) -> None:
        fitting, self._unplayed = np.split(frames, [len(out) - at])
        out[at : at + len(fitting)] = fitting


def save_wav(
    path: Path, protocol: Protocol, ear: str = "both", seed: int = 0, blocks: Sequence[int] = ()
) -> Plan:
    """Left, right and the sync pulse, as 16-bit samples at no calibrated level."""
    if protocol.visual:
        raise EdgeError(f"{protocol.name} shows pictures and has no sound. Choose another.")
    plan = Plan(protocol, seed, blocks)
    heights = {k: WAV_HEIGHT for k, side in enumerate(("left", "right")) if ear in (side, "both")}
    score, written_s = Score(plan, heights, sync_column=2), 0
    try:
        with path.open("wb") as file, wave.open(file, "wb") as wav:
            wav.setparams((3, 2, AUDIO_HZ, 0, "NONE", ""))
            while not plan.finished or written_s < plan.log[-1].stream_s + 1:
                wav.writeframes(np.rint(score.render(AUDIO_HZ, 0) * 32767).astype("<i2").tobytes())
                written_s += 1
    except OSError as error:
        raise EdgeError(f"{path} cannot be written: {error.strerror}. Choose another.") from None
    return plan
