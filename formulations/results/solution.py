"""What a solve returns. Fields are peak phasors with exp(+iωt), and all is in SI units."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cellcomplex import InputError
from cellcomplex.notices import warn
from formulations.forms.state import FieldForms
from formulations.model.model import position
from formulations.results.fields import Fields
from formulations.results.flux_density import FluxDensity, flux_density
from formulations.results.forces import Forces, Mechanics
from formulations.space import Points


@dataclass(frozen=True, eq=False)
class RegionResult:
    """Time averages: the loss of the eddy currents, the force (3,), the torque about the centroid, and the core loss.

    At the time t the force is `force` + Re(`force_ripple` exp(2iωt)).
    """

    loss: float
    force: np.ndarray
    torque: np.ndarray
    centroid: np.ndarray
    force_ripple: np.ndarray
    core_loss: float
    skin: str = "resolve"  # or "impedance"
    dissipated: float | None = None  # in a transient, the joules since t = 0


@dataclass(frozen=True, eq=False)
class ProbeResult:
    """Arrays (n, 3): the points in metres, B in tesla and the eddy current density J in A/m²."""

    points: np.ndarray
    B: np.ndarray
    J: np.ndarray


@dataclass(frozen=True)
class PortResult:
    """The current and the voltage that drives it, in the positive sense of a port or of an element of the circuit."""

    current: complex
    voltage: complex


@dataclass(frozen=True, eq=False)
class CoilResult:
    """The current in one turn, the voltage and flux linkage of all turns, and the mean loss and force (3,)."""

    current: complex
    voltage: complex
    flux_linkage: complex
    loss: float
    force: np.ndarray


@dataclass(frozen=True, eq=False)
class Matrix:
    """The whole resistances and inductances (n, n) between the ports and then the coils."""

    names: list[str]
    resistance: np.ndarray
    inductance: np.ndarray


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
    mechanics: Mechanics
    coil_forces: Forces
    radii: np.ndarray  # of each label
    magnification: (
        float  # by which a resonance multiplies the error of the field's reactances, in the currents
    )
    of_all_sources: FieldForms | None = None  # a mixture of their fields, whose errors are those of `matrix`

    @property
    def forces(self) -> Forces:
        return self.mechanics.force


@dataclass(frozen=True, eq=False)
class Solution:
    """The results at one frequency, at rest, or at one `time`. The last two are real, with no averages.

    `impedance` is between the ports. It and `matrix` are None if their currents are not independent.
    `impedance_change` is between the coils: with the bodies minus without, the ports open and the walls kept.
    `seconds`, `unknowns` and `iterations` describe the whole run, which a list of frequencies shares. With a tolerance,
    `error_estimate` is the relative error of the loss or, where there is no loss, of the other results, and `errors`
    has that of each kind of result: "loss", "force", "impedance", "B" and "J".
    """

    frequency: float
    loss: float
    regions: Mapping[str, RegionResult]
    probes: Mapping[str, ProbeResult]
    ports: Mapping[str, PortResult]
    coils: Mapping[str, CoilResult]
    circuit: Mapping[str, PortResult]
    holes: tuple[Hole, ...]
    matrix: Matrix | None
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
    analysis: str = "harmonic"
    time: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)  # all of the problem's, in its own units
    warnings: tuple[str, ...] = ()  # of the run

    def _repr_html_(self) -> str:
        """For notebooks. They ask the solution itself, so this one import goes against the order of the rooms."""
        from formulations.output.report.notebook import cell

        return cell(self)

    def B(self, points: ArrayLike) -> np.ndarray:
        """The flux density (n, 3) at points (n, 3) in metres."""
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
        """The eddy current density (n, 3). On a conductor's surface it is the limit from inside."""
        return self.details.fields.J(self._find(points)).reshape(np.shape(points))

    def _find(self, points: ArrayLike) -> Points:
        try:
            array = np.asarray(points, float)
        except (TypeError, ValueError):
            array = np.zeros(0)
        if array.shape[-1:] != (3,) or not np.isfinite(array).all():
            raise InputError("points must be finite numbers of shape (n, 3), in metres.")
        return self.details.fields.surroundings.find({"the array": array.reshape(-1, 3)})


def reported(mechanics: Mechanics) -> list[dict[str, Any]]:
    """For each region, the fields of its result that these give."""
    ripples = mechanics.ripple.reported
    rows = zip(
        mechanics.force.reported, mechanics.torque.reported, ripples[:, :3] + 1j * ripples[:, 3:], strict=True
    )
    return [{"force": force, "torque": torque, "force_ripple": ripple} for force, torque, ripple in rows][1:]


Listener = Callable[[list[Solution]], None]  # It is told of a transient's results as they come.
