"""The part of a sweep that the ABR statistic may see: in band, and clear of the stimulus."""

from dataclasses import dataclass

import numpy as np

from edge.evoked.protocols import Protocol
from edge.evoked.trace import Floats, Ints, Trace

BEFORE_NEXT_MS = 0.75
LATEST_START_MS = 6.0
SHORTEST_MS = 4.0
FAINT_ARTIFACT_UV, LARGE_ARTIFACT_UV, LARGEST_TAIL_UV = 0.3, 1.0, 6.0
TOLERATED_TAIL_UV = 0.004
EARLIEST_DRAWN_MS, TOLERATED_DRAWN_UV = 0.75, 0.7
DECAYS_MS = (0.4, 0.7, 1.2, 2, 4)
# An artifact that has passed another system's high-pass filter swings on near its edge.
SWINGS_HZ, SWING_DECAYS_MS, SWING_SHARE = (50, 95, 150), (2, 4.5), 0.5


@dataclass(frozen=True)
class Window:
    offsets: Ints
    basis: Floats  # (n_offsets, n_features), orthonormal
    artifact_uv: float  # what is left of it once the two polarities are added
    clear_ms: float  # from when the average can be drawn
    ringing: bool  # it has not died away where wave V is due


def end_ms(trace: Trace, protocol: Protocol) -> float:
    """The window closes before the next click."""
    interval_ms = np.percentile(np.diff(trace.onsets), 5) * 1000 / trace.rate_hz
    return float(min(protocol.window_ms[1], interval_ms - BEFORE_NEXT_MS - trace.delay_ms))


def choose_window(trace: Trace, offsets: Ints, mean_uv: Floats, protocol: Protocol) -> Window:
    """`mean_uv` is the unfiltered average at `offsets`, from before the trigger to the end."""
    ms = trace.times_ms(offsets)
    start_ms = protocol.window_ms[0]
    artifact_uv = float(np.ptp(_unsloped(mean_uv[ms < start_ms - 0.5])))

    def roughness(from_ms: float) -> float:
        return float(_unsloped(mean_uv[(ms >= from_ms) & (ms <= from_ms + 1.5)]).std())

    def rings() -> bool:
        later = [roughness(at) for at in np.arange(start_ms + 1.5, ms[-1] - 1.4, 0.5).tolist()]
        return roughness(start_ms - 1) > 1.5 * max(later, default=0)

    while (ringing := artifact_uv > LARGE_ARTIFACT_UV and rings()) and start_ms < LATEST_START_MS:
        start_ms += 0.5
    inside = ms >= start_ms
    edge_ms = trace.pulse_ms - trace.delay_ms
    is_large = artifact_uv > LARGE_ARTIFACT_UV
    # Past this size, what the basis cannot blind itself to is as large as a response.
    ringing |= is_large and float(np.ptp(_unsloped(mean_uv[inside]))) > LARGEST_TAIL_UV
    # The pulse's second edge leaks as its first did, a pulse later.
    early = ms < start_ms - 0.5
    echoes = []
    if artifact_uv > FAINT_ARTIFACT_UV and edge_ms > start_ms - 1:
        echoes.append(np.interp(ms[inside] - trace.pulse_ms, ms[early], mean_uv[early]))
    basis = band_basis(ms[inside], protocol.band_hz[1], artifact_uv, edge_ms, echoes)
    clear_ms = EARLIEST_DRAWN_MS
    while clear_ms < start_ms - 1 and (
        np.ptp(_unsloped(mean_uv[(ms >= clear_ms) & (ms < start_ms + 1)])) > TOLERATED_DRAWN_UV
    ):
        clear_ms += 0.25
    return Window(offsets[inside], basis, artifact_uv, clear_ms, ringing)


def band_basis(
    ms: Floats, top_hz: float, artifact_uv: float, edge_ms: float, echoes: list[Floats]
) -> Floats:
    """Waves up to `top_hz` that are blind to offset, slope and the tail of such an artifact.

    `edge_ms` is where the trigger pulse ends: its leak has a second edge there.
    """
    n, span_ms = len(ms), len(ms) * (ms[1] - ms[0])
    orders = np.arange(min(n, round(2 * span_ms * top_hz / 1000) + 1))
    cosines = np.cos(np.pi * np.outer(np.arange(n) + 0.5, orders) / n)
    cosines /= np.linalg.norm(cosines, axis=0)
    blind = [np.ones(n), ms, *echoes]
    tails = _tails(ms)
    if ms[0] - 2 < edge_ms < ms[-1]:
        tails += _tails(ms - edge_ms)
    if ms[0] - 0.5 < edge_ms < ms[-1] + 0.5:
        near_ms = edge_ms + np.array([-0.25, 0, 0.25])
        blind += [np.clip((ms - at) * 4, -1, 0) for at in near_ms]
    shapes, sizes, _ = np.linalg.svd(_unsloped(np.transpose(tails)), full_matrices=False)
    matters = (
        sizes * max(artifact_uv, FAINT_ARTIFACT_UV) / np.sqrt(n * len(DECAYS_MS))
        > TOLERATED_TAIL_UV
    )
    unwanted = cosines.T @ np.column_stack([*blind, shapes[:, matters]])
    directions, sizes, _ = np.linalg.svd(unwanted)
    return cosines @ directions[:, np.count_nonzero(sizes > 1e-9) :]


def _tails(ms: Floats) -> list[Floats]:
    decays = [np.exp(-np.abs(ms) / decay_ms) * (ms >= 0) for decay_ms in DECAYS_MS]
    swings = [
        SWING_SHARE * np.exp(-np.abs(ms) / decay_ms + 2j * np.pi * hz * ms / 1000) * (ms >= 0)
        for hz in SWINGS_HZ
        for decay_ms in SWING_DECAYS_MS
    ]
    return [*decays, *(swing.real for swing in swings), *(swing.imag for swing in swings)]


def _unsloped(values: Floats) -> Floats:
    line = np.linalg.qr(np.vander(np.arange(len(values), dtype=float), 2))[0]
    return values - line @ (line.T @ values)
