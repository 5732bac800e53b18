"""The materials of some parts of a model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from formulations.materials.laws import Law, Linear, diagonal
from formulations.materials.nonlinear import Curve, PowerLaw, Saturation, response
from formulations.problem import Material
from formulations.problem.bh_table import MU0

LEAST_SHARE = 1e-6  # a conductor conducts at least this share of its best in every direction


@dataclass(frozen=True, eq=False)
class Substance:
    """A material with its remanence. Where it is not linear, the two diagonals hold a typical value."""

    conductivity: np.ndarray
    permeability: np.ndarray  # relative
    remanence: np.ndarray
    saturation: Saturation | None
    power_law: PowerLaw | None
    hollow_from: float | None = (
        None  # if a surface impedance replaces its inside, the lowest frequency of that
    )

    @classmethod
    def of(cls, table: Material, remanence: Sequence[float] = (0, 0, 0)) -> "Substance":
        saturation = Saturation(table.bh) if table.bh else None
        its = table.superconductor
        law = PowerLaw(its.critical_current_density, its.exponent, its.critical_field) if its else None
        conductivity = np.full(3, law.Jc / law.Ec if law else table.conductivity)
        permeability = np.full(3, saturation.permeability if saturation else table.relative_permeability)
        conductivity = np.maximum(conductivity, LEAST_SHARE * conductivity.max())
        return cls(conductivity, permeability, np.array(remanence, float), saturation, law)


@dataclass(frozen=True, eq=False)
class Materials:
    """One of the `substances` for each region, patch or solid."""

    substances: tuple[Substance, ...]
    kinds: np.ndarray

    @classmethod
    def of(cls, tables: Sequence[Material]) -> "Materials":
        return cls(tuple(map(Substance.of, tables)), np.arange(len(tables)))

    @classmethod
    def air(cls, count: int) -> "Materials":
        return cls.of([Material()])[np.zeros(count, int)]

    def __getitem__(self, parts: np.ndarray) -> "Materials":
        return Materials(self.substances, self.kinds[parts])

    def insulating(self) -> "Materials":
        """What is hollow becomes air."""
        filled = (Substance.of(Material()) if each.hollow_from else each for each in self.substances)
        substances = (replace(each, conductivity=np.zeros(3), power_law=None) for each in filled)
        return Materials(tuple(substances), self.kinds)

    def hollowed(self, parts: np.ndarray, lowest_frequency: float) -> "Materials":
        """With a surface impedance for the substances of some parts."""
        substances = (
            replace(each, hollow_from=lowest_frequency) if kind in self.kinds[parts] else each
            for kind, each in enumerate(self.substances)
        )
        return Materials(tuple(substances), self.kinds)

    def _for_each(self, values: Sequence[object]) -> np.ndarray:
        return np.array(values)[self.kinds]

    @cached_property
    def conductivity(self) -> np.ndarray:
        """In the best direction. It sizes the elements, as does the permeability."""
        return self._for_each([each.conductivity.max() for each in self.substances])

    @cached_property
    def permeability(self) -> np.ndarray:
        """Relative, in the best direction."""
        return self._for_each([each.permeability.max() for each in self.substances])

    @property
    def remanence(self) -> np.ndarray:
        """(parts, 3), in tesla."""
        return self._for_each([each.remanence for each in self.substances])

    @cached_property
    def electric(self) -> Law:
        """From E to J, as far as that is linear."""
        return diagonal(self._for_each([each.conductivity for each in self.substances]))

    @cached_property
    def magnetic(self) -> Law:
        """From H to B, as far as that is linear."""
        return diagonal(MU0 * self._for_each([each.permeability for each in self.substances]))

    @property
    def polarisation(self) -> Law:
        """The same, less μ0 H."""
        if isinstance(self.magnetic, Linear):
            return Linear(self.magnetic.slopes - MU0)
        return diagonal(MU0 * self._for_each([each.permeability - 1 for each in self.substances]))

    @cached_property
    def saturations(self) -> list[tuple[Curve, np.ndarray]]:
        """Each B–H curve with the mask of its parts."""
        return self._where([each.saturation for each in self.substances])

    @cached_property
    def power_laws(self) -> list[tuple[Curve, np.ndarray]]:
        """Each superconductor's law with the mask of its parts."""
        return self._where([each.power_law for each in self.substances])

    def _where(self, curves: Sequence[Curve | None]) -> list[tuple[Curve, np.ndarray]]:
        masks = (
            (curve, self._for_each([its == curve for its in curves]))
            for curve in dict.fromkeys(curves)
            if curve
        )
        return [(curve, mask) for curve, mask in masks if mask.any()]

    @property
    def is_superconductor(self) -> np.ndarray:
        return self._for_each([each.power_law is not None for each in self.substances])

    @property
    def is_nonlinear(self) -> np.ndarray:
        return self.is_superconductor | self._for_each(
            [each.saturation is not None for each in self.substances]
        )

    @property
    def are_linear(self) -> bool:
        return not self.is_nonlinear.any()

    def B(self, cells: np.ndarray, H: np.ndarray) -> np.ndarray:
        """By the whole law, for H (m, 3, columns) at instants. With linear materials they may be phasors."""
        B = _with_curves(self.magnetic, self.saturations, cells, H)
        return B + self.remanence[cells, :, None] if self.is_magnet.any() else B

    def E(self, cells: np.ndarray, J: np.ndarray) -> np.ndarray:
        """Likewise."""
        return _with_curves(self.electric.inverse, self.power_laws, cells, J)

    @property
    def conducts(self) -> np.ndarray:
        return self.conductivity > 0

    @cached_property
    def is_hollow(self) -> np.ndarray:
        """The conductors that have a surface impedance, and no field inside."""
        return self._for_each([each.hollow_from is not None for each in self.substances])

    @property
    def is_resolved(self) -> np.ndarray:
        """The other conductors."""
        return self.conducts & ~self.is_hollow

    @property
    def deepest_skin(self) -> np.ndarray:
        """Of what is hollow."""
        return self.skin_depth(self._for_each([each.hollow_from or 0.0 for each in self.substances]))

    @property
    def is_isotropic(self) -> np.ndarray:
        return self._for_each(
            [not np.ptp([s.conductivity, s.permeability], axis=1).any() for s in self.substances]
        )

    @cached_property
    def is_magnet(self) -> np.ndarray:
        return self._for_each([each.remanence.any() for each in self.substances])

    @cached_property
    def is_iron(self) -> np.ndarray:
        """All that is magnetised, whether it conducts or not."""
        is_permeable = self._for_each([(each.permeability != 1).any() for each in self.substances])
        return (is_permeable | self.is_magnet | self.has_inner_charges) & ~self.is_hollow

    @cached_property
    def has_inner_charges(self) -> np.ndarray:
        """Where the magnetisation can have a divergence."""
        return self._for_each(
            [bool(each.saturation or np.ptp(each.permeability)) for each in self.substances]
        )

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
        return all(
            np.array_equal(*v[[one, other]]) for v in (self.conductivity, self.permeability, self.remanence)
        )

    def depth_to_resolve(self, frequency: float) -> np.ndarray:
        """The skin depth, but in what is hollow that at 0 Hz."""
        return self.skin_depth(frequency * ~self.is_hollow)

    def skin_depth(self, frequency: float | np.ndarray) -> np.ndarray:
        """δ = 1/√(π f μ σ). At 0 Hz it is very large, and only in an insulator is it infinite.

        A superconductor has a front in place of a skin, and counts as at 0 Hz.
        """
        conductivity = self.conductivity * ~self.is_superconductor
        depth = np.maximum(np.pi * frequency * MU0 * self.permeability * conductivity, 1e-200) ** -0.5
        return np.where(self.conducts, depth, np.inf)


def _with_curves(
    linear: Law, curves: list[tuple[Curve, np.ndarray]], cells: np.ndarray, field: np.ndarray
) -> np.ndarray:
    values = linear.response(cells, field)
    for curve, parts in curves:
        values[parts[cells]] = response(curve, field[parts[cells]])
    return values
