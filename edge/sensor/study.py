"""How often a sensor placed at random sees a source placed at random.

The answer is found twice: by Monte Carlo, and by numerical integration over the sources.
"""

from typing import Any

import numpy as np

from edge.errors import EdgeError
from edge.sensor import geometry, head
from edge.sensor.geometry import Pairs
from edge.sensor.head import Floats

KINDS = ("best", "random", "ten_twenty")
THRESHOLDS_UV = (0.5, 1.0)
EDGES_UV = np.logspace(-3, 4, 71)  # of the density's bins
TEN_TWENTY_MM = 45.0
N_SOURCES = N_SENSORS = 1000
AREAS_CM2 = (0.1, 100)
TABLE_POINTS = 2048


def simulate(
    area_cm2: float,
    diameter_mm: float = geometry.DIAMETER_MM,
    arc_mm: float | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """What `eeg-edge sensor simulate --json` prints. The arcs grow with the circle unless given."""
    if not AREAS_CM2[0] <= area_cm2 <= AREAS_CM2[1]:
        raise EdgeError(f"The area is {area_cm2:g} cm². Give {AREAS_CM2[0]} to {AREAS_CM2[1]}.")
    if seed < 0:
        raise EdgeError(f"The seed is {seed}. Give a whole number from 0 up.")
    arc_mm = diameter_mm * geometry.ARC_MM / geometry.DIAMETER_MM if arc_mm is None else arc_mm
    pairs = _side_by_side(geometry.four_arcs(diameter_mm, arc_mm))
    moment = area_cm2 * geometry.MOMENT_NAM_PER_CM2
    levels_uv = np.concatenate([THRESHOLDS_UV, EDGES_UV])
    sampled = _sampled_shares(pairs, moment, levels_uv, np.random.default_rng(seed))
    integrated = _integrated_shares(pairs, moment, levels_uv)
    return {
        "area_cm2": area_cm2,
        "diameter_mm": diameter_mm,
        "arc_mm": arc_mm,
        "n_pairs": N_SOURCES * N_SENSORS,
        **_describe(sampled),
        "edges_uv": [float(f"{edge:.4g}") for edge in EDGES_UV],
        "integrated": _describe(integrated),
        "largest_difference_points": round(100 * float(np.abs(sampled - integrated).max()), 2),
    }


def _describe(shares: Floats) -> dict[str, Any]:
    at_thresholds, at_edges = np.split(shares, [len(THRESHOLDS_UV)], axis=1)
    percent = (100 * at_thresholds).round(1).T.tolist()
    density = (at_edges[:, :-1] - at_edges[:, 1:]) / np.diff(np.log10(EDGES_UV))
    return {
        "percent_above_uv": {
            str(uv): dict(zip(KINDS, row, strict=True))
            for uv, row in zip(THRESHOLDS_UV, percent, strict=True)
        },
        "density_per_decade": dict(zip(KINDS, density.round(4).tolist(), strict=True)),
    }


def _side_by_side(sensor: Pairs) -> Pairs:
    """Pair A, pair B, and a 10-20 pair with the same centre."""
    wide = geometry.two_points(TEN_TWENTY_MM)
    weights = np.zeros((len(sensor.points) + 2, 3))
    weights[:-2, :2], weights[-2:, 2:] = sensor.weights, wide.weights
    return Pairs(np.concatenate([sensor.points, wide.points]), weights)


def _by_kind(uv: Floats) -> list[Floats]:
    """From the three pairs in the last axis. A pair taken at random is either, equally often."""
    size = np.abs(uv)
    return [size[..., :2].max(axis=-1, keepdims=True), size[..., :2], size[..., 2:]]


def _sampled_shares(
    pairs: Pairs, largest_moment: float, levels_uv: Floats, rng: np.random.Generator
) -> Floats:
    """(n_kinds, n_levels): the share of all source-sensor pairs above each level."""
    shares = _stratified(rng, 6, N_SOURCES)
    outward = geometry.any_direction(shares[:2])
    # Drawn against the source's own radius, so that the strata run from radial to tangential.
    own = geometry.any_direction(shares[2:4]) * largest_moment * shares[4][:, None]
    moments = np.einsum("sk,skj->sj", own, _frames(outward, np.zeros(N_SOURCES)))
    # The series is summed once for each source, on a grid of chords, and then interpolated.
    chords = np.linspace(0, 2, TABLE_POINTS)
    weights = head.term_weights(geometry.cortex_radius_mm(shares[5]))
    radial, tangential = weights @ head.legendre_terms(1 - chords**2 / 2)
    radial *= own[:, 2:]

    shares = _stratified(rng, 3, N_SENSORS)
    frames = _frames(geometry.any_direction(shares[:2]), 2 * np.pi * shares[2])
    points = (pairs.points @ frames).reshape(-1, 3)
    uv = np.empty((N_SOURCES, N_SENSORS, 3))
    for s in range(N_SOURCES):
        place = np.sqrt(np.abs(2 - 2 * points @ outward[s])) * (TABLE_POINTS - 1) / 2
        potentials = _look_up(radial[s], place) + _look_up(tangential[s], place) * (
            points @ moments[s]
        )
        uv[s] = potentials.reshape(N_SENSORS, -1) @ pairs.weights
    ordered = [np.sort(size, axis=None) for size in _by_kind(uv)]
    return np.array([1 - np.searchsorted(each, levels_uv, "right") / len(each) for each in ordered])


def _look_up(table: Floats, place: Floats) -> Floats:
    below = place.astype(np.intp)
    return np.asarray(table[below] + np.diff(table, append=table[-1])[below] * (place - below))


def _stratified(rng: np.random.Generator, n_rows: int, n: int) -> Floats:
    """Uniform from 0 to 1, with one draw in each n-th, which leaves less to chance."""
    return (rng.permuted(np.tile(np.arange(n), (n_rows, 1)), axis=1) + rng.random((n_rows, n))) / n


def _frames(up: Floats, turn: Floats) -> Floats:
    """(n, 3, 3): rows x, y and z, with z along `up` and x turned about it."""
    east = np.cross((0, 0, 1), up)
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    x = east * np.cos(turn)[:, None] + np.cross(up, east) * np.sin(turn)[:, None]
    return np.stack([x, np.cross(up, x), up], axis=1)


def _integrated_shares(pairs: Pairs, largest_moment: float, levels_uv: Floats) -> Floats:
    """The same by quadrature, with no table and nothing random. The sensor stays on top."""
    depth, depth_weights = _gauss(4)
    polar, polar_weights = _gauss(48)
    azimuth = (np.arange(6) + 0.5) / 6 * np.pi / 2  # the other quarters mirror this one
    depth, polar, azimuth = (g.ravel() for g in np.meshgrid(depth, polar, azimuth, indexing="ij"))
    weights = np.repeat(np.outer(depth_weights, polar_weights), 6) * np.sin(np.pi * polar)
    outward = geometry.direction(np.pi * polar, azimuth)
    fields = pairs.lead_field(outward * geometry.cortex_radius_mm(depth)[:, None])
    # A golden spiral over half of the directions; the other half only changes the sign.
    steps = np.arange(200) + 0.5
    moments = largest_moment * geometry.any_direction(np.stack([steps / 400, steps * 0.618034]))
    shares = []
    for most_uv in _by_kind(np.einsum("spk,dk->sdp", fields, moments)):
        # The area is uniform up to the largest, so the voltage is uniform up to `most_uv`.
        inverse = 1 / np.maximum(most_uv.reshape(len(weights), -1), 1e-12)
        above = [np.maximum(0, 1 - level * inverse).mean(axis=1) for level in levels_uv]
        shares.append(np.array(above) @ weights / weights.sum())
    return np.array(shares)


def _gauss(n: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(n)
    return (nodes + 1) / 2, weights / 2
