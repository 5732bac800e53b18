"""The materials of some parts of a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.materials.laws import Law, Linear
from formulations.problem import Material

MU0 = 4e-7 * np.pi


@dataclass(frozen=True, eq=False)
class Materials:
    """One material for each region, patch or solid. The two arrays hold for weak fields, and size the elements."""

    conductivity: np.ndarray
    permeability: np.ndarray  # relative

    @classmethod
    def of(cls, tables: Sequence[Material]) -> "Materials":
        conductivity = np.array([table.conductivity for table in tables])
        return cls(conductivity, np.array([table.relative_permeability for table in tables]))

    @classmethod
    def air(cls, count: int) -> "Materials":
        return cls(np.zeros(count), np.ones(count))

    def __getitem__(self, parts: np.ndarray) -> "Materials":
        return Materials(self.conductivity[parts], self.permeability[parts])

    @cached_property
    def electric(self) -> Law:
        """From E to J."""
        return Linear(self.conductivity)

    @cached_property
    def magnetic(self) -> Law:
        """From H to B."""
        return Linear(MU0 * self.permeability)

    @property
    def conducts(self) -> np.ndarray:
        return self.conductivity > 0

    @property
    def is_iron(self) -> np.ndarray:
        """All that is permeable, whether it conducts or not."""
        return self.permeability != 1

    @property
    def is_body(self) -> np.ndarray:
        """All that acts on the field."""
        return self.conducts | self.is_iron

    @property
    def contrast(self) -> float:
        """The highest conductivity over the lowest that is not zero."""
        present = self.conductivity[self.conducts]
        return float(present.max() / present.min()) if len(present) else 1.0

    def are_alike(self, one: int, other: int) -> bool:
        return all(values[one] == values[other] for values in (self.conductivity, self.permeability))

    def skin_depth(self, frequency: float) -> np.ndarray:
        """δ = 1/√(π f μ σ). At 0 Hz it is very large, and only in an insulator is it infinite."""
        depth = np.maximum(np.pi * frequency * MU0 * self.permeability * self.conductivity, 1e-200) ** -0.5
        return np.where(self.conducts, depth, np.inf)
