"""Sensors and sources on the spherical head. x points right, y to the nose and z up."""

from dataclasses import dataclass

import numpy as np

from edge.errors import EdgeError
from edge.sensor.head import BRAIN_MM, RADIUS_MM, Floats, lead_field

DIAMETER_MM = 20.0
ARC_MM = 12.5
CORTEX_MM = 14.0  # sources lie this deep in the brain at most
MOMENT_NAM_PER_CM2 = 52.5
LARGEST_DIAMETER_MM = 150


@dataclass(frozen=True)
class Pairs:
    """Points around the top of the head, and how each recorded voltage is made from them."""

    points: Floats  # (n_points, 3), unit vectors
    weights: Floats  # (n_points, n_pairs)

    def lead_field(self, sources_mm: Floats) -> Floats:
        """(n_sources, n_pairs, 3) in µV per nA·m."""
        return np.asarray(self.weights.T @ lead_field(sources_mm, self.points))


def four_arcs(diameter_mm: float = DIAMETER_MM, arc_mm: float = ARC_MM) -> Pairs:
    """Pair A lies along x and pair B along y. Each arc takes the mean of the scalp under it."""
    if not 1 <= diameter_mm <= LARGEST_DIAMETER_MM:
        raise EdgeError(f"The diameter is {diameter_mm:g} mm. Give 1 to {LARGEST_DIAMETER_MM}.")
    if not 0 <= arc_mm < (quarter_mm := np.pi * diameter_mm / 4):
        raise EdgeError(
            f"Four arcs of {arc_mm:g} mm do not fit a circle of {diameter_mm:g} mm. "
            f"Give 0 to {np.floor(quarter_mm * 10) / 10:g} mm."
        )
    nodes, shares = np.polynomial.legendre.leggauss(3 + int(arc_mm / 20))
    azimuths = (np.arange(4)[:, None] * np.pi / 2 + nodes * arc_mm / diameter_mm).ravel()
    signs = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    points = direction(np.full(len(azimuths), diameter_mm / 2 / RADIUS_MM), azimuths)
    return Pairs(points, np.kron(signs, shares[:, None] / 2))


def two_points(apart_mm: float) -> Pairs:
    points = direction(np.full(2, apart_mm / 2 / RADIUS_MM), np.array([0, np.pi]))
    return Pairs(points, np.array([[1.0], [-1.0]]))


def direction(polar: Floats, azimuth: Floats) -> Floats:
    """Unit vectors, in a last axis of three."""
    ring = np.sin(polar)
    return np.stack([ring * np.cos(azimuth), ring * np.sin(azimuth), np.cos(polar)], axis=-1)


def any_direction(shares: Floats) -> Floats:
    """Uniform on the sphere, if the two rows of `shares` are uniform from 0 to 1."""
    return direction(np.arccos(1 - 2 * shares[0]), 2 * np.pi * shares[1])


def cortex_radius_mm(shares: Floats) -> Floats:
    """Uniform by volume, if `shares` are uniform from 0 to 1."""
    deepest_mm = BRAIN_MM - CORTEX_MM
    return np.asarray(np.cbrt(deepest_mm**3 + shares * (BRAIN_MM**3 - deepest_mm**3)))
