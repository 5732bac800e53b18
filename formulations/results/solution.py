"""What a solve returns. Fields are peak phasors with exp(+iωt), and all is in SI units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from cellcomplex import InputError
from cellcomplex.names import ByName
from cellcomplex.notices import warn
from formulations.model.model import position
from formulations.results.fields import Fields
from formulations.results.flux_density import FluxDensity, flux_density
from formulations.results.forces import Forces
from formulations.space import Points


@dataclass(frozen=True, eq=False)
class RegionResult:
    """Time averages: the loss in watts, and the force (3,) in newtons."""

    loss: float
    force: np.ndarray


@dataclass(frozen=True, eq=False)
class ProbeResult:
    """Arrays (n, 3): the points in metres, B in tesla and the eddy current density J in A/m²."""

    points: np.ndarray
    B: np.ndarray
    J: np.ndarray


@dataclass(frozen=True)
class PortResult:
    """The current and the electromotive force, both along the port's direction."""

    current: complex
    voltage: complex


@dataclass(frozen=True, eq=False)
class Hole:
    """The current in amperes that circles a hole of a region, anticlockwise about the normal."""

    region: str
    position: np.ndarray
    normal: np.ndarray
    current: complex


@dataclass(frozen=True, eq=False)
class Details:
    """What the analyses and the output files need beyond the reported numbers. It is no part of the public API."""

    fields: Fields
    at_probes: FluxDensity  # at the points of all probes, one after another
    forces: Forces


@dataclass(frozen=True, eq=False)
class Solution:
    """The results at one frequency.

    `impedance` is between the ports, or None if their currents are not independent. `impedance_change` is
    between the coils: with the bodies minus without, the ports open and the walls kept. `seconds`,
    `unknowns` and `iterations` describe the whole run, which a list of frequencies shares. With a tolerance,
    `error_estimate` is the relative error of the loss or, where there is no loss, of the other results, and `errors`
    has that of each kind of result: "loss", "force", "impedance", "B" and "J".
    """

    frequency: float
    loss: float
    regions: Mapping[str, RegionResult]
    probes: Mapping[str, ProbeResult]
    ports: Mapping[str, PortResult]
    holes: tuple[Hole, ...]
    impedance: np.ndarray | None
    impedance_change: np.ndarray | None
    formulation: str
    degree: int
    unknowns: int
    generators: int
    iterations: int
    seconds: Mapping[str, float]
    details: Details = field(repr=False)
    error_estimate: float | None = None
    errors: Mapping[str, float] | None = None
    elements: str = "splines"

    def B(self, points: ArrayLike) -> np.ndarray:
        """The flux density, complex (n, 3), at points (n, 3) in metres."""
        # A copy, so that what it caches is not kept with every solution of a sweep.
        fields = self.details.fields[:]
        where = self._find(points)
        B = flux_density(fields, where)[0]
        if B.drowned.any():
            example = position(where.points[B.drowned][0])
            warn(
                f"B may be off by more than 2% at {B.drowned.sum():,} of the points, such as {example}, where the "
                "fields of the sources nearly cancel. Put a probe there, and the solve will resolve it."
            )
        return B.values.reshape(np.shape(points))

    def J(self, points: ArrayLike) -> np.ndarray:
        """The eddy current density, complex (n, 3). On a conductor's surface it is the limit from inside."""
        return self.details.fields.J(self._find(points)).reshape(np.shape(points))

    def _find(self, points: ArrayLike) -> Points:
        try:
            array = np.asarray(points, float)
        except (TypeError, ValueError):
            array = np.zeros(0)
        if array.shape[-1:] != (3,) or not np.isfinite(array).all():
            raise InputError("points must be finite numbers of shape (n, 3), in metres.")
        return self.details.fields.surroundings.find({"the array": array.reshape(-1, 3)})


def by_region(
    names: Iterable[str], losses: Iterable[float], forces: np.ndarray
) -> Mapping[str, RegionResult]:
    rows = zip(names, losses, forces, strict=True)
    return ByName({name: RegionResult(float(loss), force) for name, loss, force in rows}, "region")
