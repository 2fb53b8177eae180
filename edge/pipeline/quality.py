"""Judges each second of each electrode and derivation, before any filter can hide a fault."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.pipeline.montage import Montage
from edge.stream import FULL_SCALE_COUNTS, Block

RATE_HZ = 250
MAINS_HZ = (50, 60)

RAILED_COUNTS = 0.99 * FULL_SCALE_COUNTS
MOST_LOST_SHARE = 0.1
FLAT_UV_RMS = 0.25  # shorted inputs give 0.14; the most suppressed EEG gives several times that
MAINS_UV_RMS = 500.0
# Well above real seizures, which must never be masked for their size.
MOVING_UV_PEAK = 2500.0
MOVING_G_RMS = 0.05
SHAKEN_UV_PEAK = 500.0  # the lower bar that holds while the accelerometer confirms movement

DETAILS = {
    "good": "good contact",
    "detached": "not attached",
    "railed": "out of range",
    "flat": "flat, or bridged to another electrode",
    "mains": "swamped by mains hum",
    "moving": "disturbed by movement",
    "unknown": "no signal",
}
# The first that applies is the one reported.
STATES = np.array(["unknown", "detached", "railed", "mains", "moving", "flat", "good"])


@dataclass(frozen=True)
class Quality:
    electrodes: tuple[str, ...]  # a key of DETAILS for each input
    reasons: tuple[str | None, ...]  # why each derivation is masked
    advice: str | None
    outage: str | None  # why nothing at all could be judged
    movement_g: float | None  # rms, by the accelerometer

    @property
    def moving(self) -> bool:
        return (self.movement_g or 0) > MOVING_G_RMS


def _nuisance_basis() -> NDArray[np.float64]:
    """Orthonormal columns: offset, drift, then a sine and cosine at each mains frequency."""
    t_s = np.arange(RATE_HZ) / RATE_HZ
    waves = [wave(2 * np.pi * hz * t_s) for hz in MAINS_HZ for wave in (np.sin, np.cos)]
    return np.linalg.qr(np.stack([np.ones(RATE_HZ), t_s, *waves], axis=1))[0]


_BASIS = _nuisance_basis()


def judge(raw: Block, uv: NDArray[np.float64], montage: Montage) -> Quality:
    """`raw` is one second at the chip's rate; `uv` is the same inputs at 250 Hz."""
    n_inputs = len(montage.inputs)
    movement_g = _movement_g(raw.accel_g)
    outage = None
    if raw.testing:
        outage = "a device test is running"
    elif raw.lost.mean() > MOST_LOST_SHARE:
        outage = "no signal from the amplifier"

    # Derivations are measured too: shared hum cancels in them, and a bridge shows only there.
    both = np.concatenate([uv, uv @ montage.weights], axis=1)
    fitted = _BASIS.T @ both
    rest = both - _BASIS @ fitted
    mains_uv = np.sqrt((fitted[2:] ** 2).sum(axis=0) / RATE_HZ)
    faults = np.zeros((len(STATES), both.shape[1]), dtype=bool)
    faults[0] = outage is not None
    faults[1, :n_inputs] = raw.lead_off[:, :n_inputs].any(axis=0)
    faults[2, :n_inputs] = np.abs(raw.counts[:, :n_inputs]).max(axis=0) > RAILED_COUNTS
    faults[3] = mains_uv > MAINS_UV_RMS
    shaken = (movement_g or 0) > MOVING_G_RMS
    faults[4] = np.abs(rest).max(axis=0) > (SHAKEN_UV_PEAK if shaken else MOVING_UV_PEAK)
    faults[5] = (rest**2).mean(axis=0) < FLAT_UV_RMS**2
    faults[6] = True
    states = STATES[faults.argmax(axis=0)].tolist()

    electrodes = tuple(states[:n_inputs])
    reasons = tuple(
        outage or _reason(montage, column, electrodes, state)
        for column, state in enumerate(states[n_inputs:])
    )
    advice = None if outage else _advice(montage, electrodes)
    return Quality(electrodes, reasons, advice, outage, movement_g)


def _movement_g(accel_g: NDArray[np.float32] | None) -> float | None:
    if accel_g is None:
        return None
    answered = accel_g[np.isfinite(accel_g).all(axis=1)]
    return float(np.sqrt(answered.var(axis=0).sum())) if len(answered) > 1 else None


def _reason(montage: Montage, column: int, electrodes: tuple[str, ...], own: str) -> str | None:
    members = montage.weights[:, column].nonzero()[0]
    if not len(members):
        return "cannot be formed from this recording"
    for k in members:
        # Hum that both electrodes share is gone from their difference; other faults are not.
        if electrodes[k] != "good" and (electrodes[k] != "mains" or own == "mains"):
            return f"{montage.inputs[k].name} is {DETAILS[electrodes[k]]}"
    return None if own == "good" else DETAILS[own]


def _advice(montage: Montage, electrodes: tuple[str, ...]) -> str | None:
    fed = [(montage.inputs[k], electrodes[k]) for k in montage.weights.any(axis=1).nonzero()[0]]
    states = {state for _, state in fed}
    if states == {"moving"}:
        return "Every channel is disturbed. Keep the head and the cables still."
    if "good" not in states and len(fed) > 2:
        return (
            f"Every channel is bad. Check the reference electrode ({fed[0][0].reference}), "
            "the bias electrode and the headset's plug."
        )
    bad = [item.name for item, state in fed if state != "good"]
    return f"Check {', '.join(bad)}: the contact with the skin, and the cable." if bad else None
