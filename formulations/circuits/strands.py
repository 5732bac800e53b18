"""The eddy currents in a coil's own round strands, from the solutions for one endless cylinder.

With k² = −s μ0 σ and the radius a, a strand's impedance is its resistance times (ka/2) J₀(ka) / J₁(ka). In a field H
across it, each metre has the magnetic moment 2πa² χ H, where χ = J₂(ka) / J₀(ka). Along it, the moment is half that.
"""

from dataclasses import dataclass

import numpy as np

from formulations.materials import MU0
from formulations.problem import MagnetWire
from formulations.windings import CurrentElements, Winding


@dataclass(frozen=True, eq=False)
class Strands:
    """`elements` are those of the winding, as far as the walls keep it."""

    wire: MagnetWire
    turns: float
    winding: Winding
    elements: CurrentElements

    @property
    def fill(self) -> float:
        """The share of the winding that is metal."""
        return self._count * self._area / self.winding.area

    def shielding(self, s: complex) -> float:
        """About the share by which the strands' eddy currents change the field that their neighbours see."""
        return self._fill_of_others * abs(self._polarisability(s).real)

    def impedance(self, s: complex, column: int, H: np.ndarray) -> np.ndarray:
        """What they add between the currents of all sources, whose fields per ampere are H (elements, 3, sources).

        `column` is that of their own coil.
        """
        lengths, tangents = self.elements.lengths, self.elements.moments / self.elements.lengths[:, None]
        along = np.einsum("mi,mis->ms", tangents, H)
        weighted = lengths[:, None, None] * (2 * H - tangents[:, :, None] * along[:, None])
        squares = np.tensordot(weighted.conj(), H, ((0, 1), (0, 1))).real
        # A strand's own field is not among those that it lies in.
        of_itself = 1 / (8 * np.pi * self.winding.area * max(self._count, 1))
        squares[column, column] += (
            2 * lengths.sum() * self.turns**2 * (self.winding.unsampled_energy - of_itself)
        )

        # However densely they lie, strands can expel no more than all the flux in the winding.
        chi = self._polarisability(s)
        chi /= 1 - max(2 * self._fill_of_others - 1, 0) * chi
        impedance = s * MU0 * self._count * self._area * chi * squares
        impedance[column, column] += self.turns * lengths.sum() / self.wire.strands * self._per_metre(s)
        return impedance

    @property
    def _count(self) -> float:
        return self.turns * self.wire.strands

    @property
    def _area(self) -> float:
        return np.pi * self.wire.diameter**2 / 4

    @property
    def _fill_of_others(self) -> float:
        return min(self.fill, 1) * max(1 - 1 / self._count, 0)

    def _per_metre(self, s: complex) -> complex:
        """Of one strand, less the inner inductance at 0 Hz, which the coil's own inductance holds."""
        chi = self._polarisability(s)
        return 1 / (self.wire.conductivity * self._area * (1 + chi)) - s * MU0 / (8 * np.pi)

    def _polarisability(self, s: complex) -> complex:
        """χ. Since 1 + χ = 2 J₁ / (ka J₀), it gives the skin effect too."""
        from scipy.special import jve  # Its import would slow the start of every run.

        ka = np.sqrt(-s * MU0 * self.wire.conductivity + 0j) * self.wire.diameter / 2
        return complex(jve(2, ka) / jve(0, ka))
