"""The scalp potential of a current dipole in four concentric spheres, by the Legendre series.

For a moment m at distance b along the unit vector s, and an electrode along the unit vector e,

    V = Σ c_n (b/R)^(n-1) [m·s (n P_n - x P_n') + m·e P_n'] / (4π σ_brain R²),    x = s·e.

Places are in mm from the centre, moments in nA·m and potentials in µV.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

RADIUS_MM = 90.0
RELATIVE_RADII = (0.84, 0.8667, 0.9467, 1.0)  # brain, fluid, skull, scalp
CONDUCTIVITIES_S_PER_M = (0.33, 1.0, 0.0042, 0.33)
BRAIN_MM = RADIUS_MM * RELATIVE_RADII[0]
N_TERMS = 80  # for the shallowest source, the rest is under a millionth


def lead_field(sources_mm: Floats, electrodes: Floats) -> Floats:
    """(n_sources, n_electrodes, 3) in µV per nA·m. `electrodes` are unit vectors."""
    distances_mm = np.linalg.norm(sources_mm, axis=1)
    outward = np.where(distances_mm[:, None] > 0, sources_mm, (0, 0, 1))
    outward = outward / np.linalg.norm(outward, axis=1, keepdims=True)
    radial, tangential = np.einsum(
        "sn,knse->kse", term_weights(distances_mm), legendre_terms(outward @ electrodes.T)
    )
    return np.asarray(radial[..., None] * outward[:, None] + tangential[..., None] * electrodes)


def term_weights(distances_mm: Floats) -> Floats:
    """(n_sources, N_TERMS): all of each term that stands outside the square brackets."""
    scale_uv = 1e-3 / (4 * np.pi * CONDUCTIVITIES_S_PER_M[0] * (RADIUS_MM / 1000) ** 2)
    powers = (distances_mm[:, None] / RADIUS_MM) ** np.arange(N_TERMS)
    return np.asarray(scale_uv * _shell_factors() * powers)


def legendre_terms(x: Floats) -> Floats:
    """(2, N_TERMS, *x.shape): what multiplies m·s, and what multiplies m·e."""
    terms = np.empty((2, N_TERMS, *x.shape))
    before, value, slope = np.ones_like(x), x, np.ones_like(x)
    for n in range(1, N_TERMS + 1):
        terms[:, n - 1] = n * value - x * slope, slope
        slope = (n + 1) * value + x * slope
        before, value = value, ((2 * n + 1) * x * value - n * before) / (n + 1)
    return terms


@cache
def _shell_factors() -> Floats:
    """c_n: the scalp's potential for each unit of the source's own, outward-falling term."""
    n = np.arange(1.0, N_TERMS + 1)
    # In each shell V = a r^n + b r^-(n+1). No current leaves the scalp, and there V is 1.
    a, b = (n + 1) / (2 * n + 1), n / (2 * n + 1)
    for inner in reversed(range(len(RELATIVE_RADII) - 1)):
        r = RELATIVE_RADII[inner]
        rising, falling = a * r**n, b * r ** -(n + 1)
        # The potential and the current are the same on both sides of a boundary.
        ratio = CONDUCTIVITIES_S_PER_M[inner + 1] / CONDUCTIVITIES_S_PER_M[inner]
        potential, slope = rising + falling, ratio * (n * rising - (n + 1) * falling)
        a = ((n + 1) * potential + slope) / (2 * n + 1) / r**n
        b = (n * potential - slope) / (2 * n + 1) * r ** (n + 1)
    return np.asarray(1 / b)
