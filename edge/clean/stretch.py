"""Finds the artifacts of one stretch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from edge.clean.ica import Decomposition, Inseparable, decompose
from edge.clean.labeller import Labeller, label_of
from edge.clean.views import views_of
from edge.scalp.signals import band_pass, per_sample, stuck_seconds, without_jumps
from edge.scalp.sites import Floats, Layout

# No component is pure, so each goes only in the band where its artifact lives. That spares the
# brain's share of it, and keeps one electrode's drift and hum from spreading to the others.
REMOVED_HZ = {
    "eye": (0.3, 15.0),
    "muscle": (14.0, np.inf),
    "heart": (1.0, 40.0),
    "electrode": (0.3, 40.0),
}
GUARD_S = 2.0


@dataclass(frozen=True)
class Components:
    parts: Decomposition
    layout: Layout  # of the channels that took part
    probabilities: Floats  # (n_components, n_kinds)
    proposed: list[str]
    labels: list[str]  # after the user's overruling


@dataclass(frozen=True)
class Outcome:
    removed_uv: Floats  # (n_channels, n_samples)
    components: Components | None
    reason: str | None = None  # why there are none


def find_artifacts(
    uv: Floats,
    rate_hz: float,
    names: Sequence[str],
    labeller: Labeller,
    overruled: Mapping[int, str] | None = None,
) -> Outcome:
    removed_uv = np.zeros(uv.shape)
    try:
        parts = decompose(uv, rate_hz)
    except Inseparable as error:
        return Outcome(removed_uv, None, str(error))
    layout = Layout([names[k] for k in parts.channels])
    probabilities = labeller.probabilities(views_of(parts, layout))
    proposed = [label_of(row) for row in probabilities]
    labels = [(overruled or {}).get(k, label) for k, label in enumerate(proposed)]
    if set(labels) != {"brain"}:
        removed_uv[parts.channels] = _artifacts(uv[parts.channels], rate_hz, parts, labels)
    return Outcome(removed_uv, Components(parts, layout, probabilities, proposed, labels))


def _artifacts(uv: Floats, rate_hz: float, parts: Decomposition, labels: list[str]) -> Floats:
    removed_uv, steady_uv = np.zeros(uv.shape), without_jumps(uv)
    for kind, band_hz in REMOVED_HZ.items():
        if rows := [k for k, label in enumerate(labels) if label == kind]:
            band = band_pass(steady_uv, rate_hz, *band_hz)
            sources = parts.unmixing[rows] @ band
            if kind == "eye":
                sources -= _while_still(sources, rate_hz)
            artifact = parts.mixing[:, rows] @ sources
            removed_uv += artifact * _trust(band, artifact, rate_hz)
    # A railed or flat channel must still look it afterwards.
    return np.asarray(removed_uv * ~per_sample(stuck_seconds(uv, rate_hz), rate_hz, uv.shape[1]))


def _while_still(sources: Floats, rate_hz: float) -> Floats:
    """While the eyes are still, what their components hold above 2 Hz is the frontal brain's."""
    slow = sources - band_pass(sources, rate_hz, 5, np.inf)
    size = ndimage.maximum_filter1d(np.abs(slow), round(0.4 * rate_hz))
    size = ndimage.uniform_filter1d(size, round(0.2 * rate_hz))
    usual = np.quantile(size, 0.25, axis=1, keepdims=True) + 1e-9
    return np.asarray(band_pass(sources, rate_hz, 2, np.inf) * np.clip(3 - size / usual, 0, 1))


def _trust(uv: Floats, artifact: Floats, rate_hz: float) -> Floats:
    """1 where the channel holds the artifact, falling to 0 where subtracting would add one."""

    def smoothed(values: Floats) -> Floats:
        width = round(GUARD_S * rate_hz / 2)
        return np.asarray(ndimage.uniform_filter1d(ndimage.uniform_filter1d(values, width), width))

    return np.clip(2 * smoothed(uv * artifact) / (smoothed(artifact**2) + 1e-3), 0, 1)
