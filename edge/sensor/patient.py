"""A simulated adult under four-arc sensors: dipoles in the four-shell head, and the switches.

It exists to show and test the appliance. No detector is trained on it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from edge.sensor import geometry
from edge.sensor.head import BRAIN_MM, Floats
from edge.sim.patient import FIRST_SEIZURE_S
from edge.sim.source import Scalp

N_DIPOLES = 200
N_TONES = 600
BACKGROUND_NAM_RMS = 12.0  # of each dipole
SEIZURE_AREA_CM2 = 20.0
REST_S = 180
HUM_UV = 6.0
# What a switch does is a guess, since no sensor has been measured. It is meant to be harsh.
OFFSET_UV = 15_000.0
KICK_UV = 20_000.0
SETTLING_S = 0.08
OPEN_S = 0.01


class SensorPatient:
    """`pairs` tells each sensor's orientation. A seizure lies under the first sensor."""

    def __init__(
        self,
        pairs: Callable[[], Sequence[int]],
        mains_hz: int = 50,
        seed: int = 0,
        seizure_s: float = 60,
        seizure_degrees: float = 60,
    ) -> None:
        """At 0 degrees the seizure's dipole lies along pair A, and at 90 along pair B."""
        self.detached: set[int] = set()
        self._pairs, self._mains_hz, self._seizure_s = pairs, mains_hz, seizure_s
        self._position_s = 0.0
        self._pair = np.array(pairs())
        n_sensors = len(self._pair)
        self._switched_s = np.full(n_sensors, -1e3)
        rng = np.random.default_rng(seed)
        self._offsets_uv = rng.uniform(-OFFSET_UV, OFFSET_UV, (n_sensors, 2))

        places_mm = geometry.any_direction(rng.random((2, N_DIPOLES)))
        places_mm *= geometry.cortex_radius_mm(rng.random(N_DIPOLES))[:, None]
        moments = geometry.any_direction(rng.random((2, N_DIPOLES))) * BACKGROUND_NAM_RMS
        self._tones_hz, courses = _time_courses(rng)
        self._tones_uv = courses @ _gains(places_mm, moments, n_sensors)

        angle = np.radians(seizure_degrees)
        moment = SEIZURE_AREA_CM2 * geometry.MOMENT_NAM_PER_CM2
        along = np.array([[np.cos(angle), np.sin(angle), 0]])
        self._seizure_uv = _gains(np.array([[0, 0, BRAIN_MM - 5]]), moment * along, n_sensors)[0]

    def read(self, n_samples: int, rate_hz: int) -> Scalp:
        pair = np.array(self._pairs())
        self._switched_s[pair != self._pair], self._pair = self._position_s, pair
        t_s = self._position_s + np.arange(n_samples) / rate_hz
        self._position_s += n_samples / rate_hz
        sensors = np.arange(len(pair))
        columns = 2 * sensors + pair
        uv = self._background(t_s, columns)
        uv += np.outer(self._discharge(t_s), self._seizure_uv[columns])
        uv += HUM_UV * np.sin(2 * np.pi * self._mains_hz * t_s)[:, None]
        since_s = t_s[:, None] - self._switched_s
        uv += self._offsets_uv[sensors, pair] + KICK_UV * np.exp(-since_s / SETTLING_S)
        return Scalp(uv, (since_s >= OPEN_S) & ~np.isin(sensors, list(self.detached)))

    def _background(self, t_s: Floats, columns: Floats) -> Floats:
        tones_uv, uv = self._tones_uv[:, columns], np.empty((len(t_s), len(columns)))
        for start in range(0, len(t_s), 250):
            turns = np.outer(t_s[start : start + 250], self._tones_hz)
            phases = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
            uv[start : start + 250] = (
                np.cos(phases) @ tones_uv.real + np.sin(phases) @ tones_uv.imag
            )
        return uv

    def _discharge(self, t_s: Floats) -> Floats:
        """Sharp and slow waves that fall from 5 toward 2.5 a second. The peak is about 1."""
        since_s = (t_s - FIRST_SEIZURE_S) % (self._seizure_s + REST_S)
        size = np.clip(np.minimum(since_s, self._seizure_s - since_s) / 3, 0, 1)
        wobble = 0.06 * np.sin(2 * np.pi * 0.23 * t_s) + 0.04 * np.sin(2 * np.pi * 0.61 * t_s)
        phase = (2.5 * since_s - 2.5 * 30 * np.exp(-since_s / 30) + wobble) % 1
        sharp, slow = (np.exp(-(((phase - at) / w) ** 2)) for at, w in ((0.25, 0.1), (0.6, 0.17)))
        return np.asarray(size * (0.6 * slow - sharp) * (1 + 0.12 * np.sin(2.3 * t_s)))


def _time_courses(rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Noise of unit rms for each dipole, as close tones, so that any moment can be looked up."""
    hz = (np.sqrt(0.3) + (np.arange(N_TONES) + rng.random(N_TONES)) / N_TONES * 6) ** 2
    density = hz / (hz + 0.3) / (1 + (hz / 1.5) ** 0.9) + 0.2 * np.exp(-((hz - 10) ** 2))
    sizes = density * hz**0.25  # the tones thin out toward the top
    sizes /= np.linalg.norm(sizes)
    return hz, sizes[:, None] * (rng.normal(size=(N_TONES, N_DIPOLES, 2)) @ [1, 1j])


def _gains(places_mm: Floats, moments: Floats, n_sensors: int) -> Floats:
    """(n_dipoles, 2 × n_sensors) in µV. The second sensor is a quarter turn round the head."""
    arcs, gains = geometry.four_arcs(), []
    for turn in (np.eye(3), np.array([[0, 0, 1], [0, 1, 0], [-1, 0, 0]]))[:n_sensors]:
        gains.append(np.einsum("spk,sk->sp", arcs.lead_field(places_mm @ turn), moments @ turn))
    return np.hstack(gains)
