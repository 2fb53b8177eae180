"""What differs between the profiles' training."""

import math
from dataclasses import dataclass, replace

MOST_GROWTH = 10
MOST_REAL_WEIGHT = 2.0


@dataclass(frozen=True)
class Recipe:
    profile: str
    # The detector.
    pooling: tuple[float, ...]  # weights of the highest-scoring derivations
    uses_background: bool
    smoothing_s: int  # a multiple of the five networks, which take turns
    confirm_s: int
    # What the standard sensitivity may raise in each set.
    false_alarms_per_hour: float
    false_alarms_per_clip: float
    # Simulation.
    background_uv: tuple[float, float]  # rms range to which backgrounds are scaled
    contrast: tuple[float, float]  # range of a discharge's size against its background
    smallest_uv: float  # of a discharge, from peak to peak
    sure_uv: float  # a smaller one counts only in part as a seizure
    burst_share: float  # of backgrounds that are made discontinuous
    borrowed_speeds: tuple[float, float]  # at which patients of other ages are played
    # Real windows.
    gain: float  # amplitudes are varied by up to this factor
    invisible_share: float  # of seizure windows that show nothing in the derivations drawn
    real_weight: float  # against the loss on simulation
    tuned_on_ictal_s: int
    # A step takes n_simulated derivations, and n_real windows of each class with n_rows each.
    n_simulated: int
    n_real: int
    n_borrowed: int  # of the n_real, from patients of other ages
    n_rows: int
    first_steps: int
    fold_steps: int
    fold_rate: float
    first_rate: float = 0.01
    faint_share: float = 0  # of windows that are scaled down to a small sensor's amplitude
    speeds: tuple[float, float] = (0.8, 1.25)
    blend: float = 0.7  # largest size of another person's background that is added
    bank_size: int = 8000

    @property
    def newborn(self) -> bool:
        return self.profile == "neonate"

    def scaled(self, effort: float, ictal_s: int) -> "Recipe":
        """With more real seizures than it was tuned on, train longer and trust them more."""
        growth = min(max(1.0, math.sqrt(ictal_s / self.tuned_on_ictal_s)), MOST_GROWTH)
        return replace(
            self,
            bank_size=max(64, round(self.bank_size * min(1, effort))),
            first_steps=math.ceil(self.first_steps * effort),
            fold_steps=math.ceil(self.fold_steps * effort * growth),
            n_borrowed=math.ceil(self.n_borrowed / growth),
            real_weight=min(self.real_weight * growth, MOST_REAL_WEIGHT),
        )


NEONATE = Recipe(
    "neonate",
    pooling=(0.5, 0.5),
    uses_background=False,
    smoothing_s=10,
    confirm_s=3,
    false_alarms_per_hour=0.2,
    false_alarms_per_clip=0.1,
    background_uv=(2, 50),
    contrast=(0.65, 5),
    smallest_uv=8,
    sure_uv=35,
    burst_share=0.15,
    borrowed_speeds=(0.4, 0.8),
    gain=1.6,
    invisible_share=0.15,
    real_weight=0.5,
    tuned_on_ictal_s=800,
    n_simulated=128,
    n_real=12,
    n_borrowed=5,
    n_rows=12,
    first_steps=4000,
    fold_steps=400,
    fold_rate=0.004,
)
CHILD_ADULT = Recipe(
    "child-adult",
    pooling=(0.4, 0.3, 0.3),
    uses_background=True,
    smoothing_s=5,
    confirm_s=3,
    false_alarms_per_hour=1.5,
    false_alarms_per_clip=0.12,
    background_uv=(6, 70),
    contrast=(0.9, 5),
    smallest_uv=50,
    sure_uv=0,
    burst_share=0.03,
    borrowed_speeds=(1, 1.4),
    gain=2.0,
    invisible_share=0.12,
    real_weight=0.8,
    tuned_on_ictal_s=12_000,
    n_simulated=64,
    n_real=16,
    n_borrowed=0,
    n_rows=10,
    first_steps=2000,
    fold_steps=650,
    fold_rate=0.005,
)
SINGLE_CHANNEL = replace(
    CHILD_ADULT,
    profile="single-channel",
    pooling=(0.7, 0.3),
    confirm_s=2,
    faint_share=0.05,
    n_real=32,
    n_rows=2,
    fold_steps=550,
)
RECIPES = {recipe.profile: recipe for recipe in (NEONATE, CHILD_ADULT, SINGLE_CHANNEL)}
