"""How far to iterate."""

from dataclasses import dataclass

import numpy as np

from formulations.linalg.columns import dot

# So many times the residual that is asked for may be kept:
IN_SWEEP = 500  # by the frequencies of a sweep
POOR_SLACK = 1e4  # by the poorest conductor, relative to its own field
SHIELD_SLACK = 1e-2  # by a field behind a shield
LAG_SLACK = 1e5  # by the part of a current that lags by two quarter periods, relative to itself
ATTAINABLE = 1e-10  # None of these asks for less.


@dataclass(frozen=True)
class Goals:
    """Residuals relative to the right side's: the one asked for, and those for a single shift and for a sweep."""

    residual: float
    single: float
    in_sweep: float

    @classmethod
    def of(cls, residual: float, alpha_range: float, shielded: bool, slack: float) -> "Goals":
        """A residual measures the error in the whole energy. A poor conductor's share is about 1/`alpha_range`."""
        of_weakest = min(POOR_SLACK / np.sqrt(alpha_range), SHIELD_SLACK if shielded else np.inf)
        for_weakest = max(residual * of_weakest, ATTAINABLE)
        loosest = max(residual, 1e-4)
        in_sweep = min(IN_SWEEP * residual, loosest)
        return cls(residual, min(slack * residual, loosest, for_weakest), min(in_sweep, for_weakest))

    @property
    def of_a_correction(self) -> float:
        """Going further than a sweep needs spares the neighbouring frequencies a correction of their own."""
        return max(self.in_sweep / 4, min(self.in_sweep, ATTAINABLE))

    def for_forces(self, s: complex, right: np.ndarray, solutions: np.ndarray) -> np.ndarray:
        """For each column, the residual that mean forces need, given a rough solution.

        At a low frequency they come from the current's term in (ωτ)², and ωτ is the phase of the stationary value.
        """
        value = dot(right, solutions)
        lag = np.where(s.imag * abs(value) > 0, abs(np.sin(np.angle(value))), 1)
        return np.maximum(self.residual * LAG_SLACK * lag**2, ATTAINABLE)
