"""From the phasors of some frequencies to their solutions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellcomplex.names import ByName
from formulations.circuits.network import OperatingPoint
from formulations.forms.state import FieldForms
from formulations.results.fields import Fields
from formulations.results.flux_density import flux_density
from formulations.results.forces import forces
from formulations.results.holes import describe_holes, hole_currents
from formulations.results.probes import Probes
from formulations.results.solution import Details, Hole, PortResult, ProbeResult, Solution, by_region
from formulations.sources.names import APPLIED
from formulations.sources.sources import Sources


@dataclass(frozen=True, eq=False)
class SteadyStates:
    """With a column of the forms, and an entry in each list, for each frequency."""

    frequencies: np.ndarray
    forms: FieldForms
    operating_points: list[OperatingPoint]
    impedance_changes: list[np.ndarray | None]
    iterations: int


@dataclass(frozen=True, eq=False)
class Postprocessor:
    """It keeps what all frequencies share."""

    sources: Sources
    probes: Probes
    formulation: str
    elements: str
    unknowns: int

    def solutions(self, states: SteadyStates) -> list[Solution]:
        fields = Fields(self.probes.surroundings, self.sources, states.forms, self._amplitudes)
        model, where = fields.model, self.probes.where
        loss, force = fields.losses(), forces(fields, self._applied_in_conductor)
        B, J = flux_density(fields, where), fields.J(where)
        holes, circling, reported = describe_holes(model), hole_currents(fields), force.reported
        return [
            Solution(
                frequency=float(frequency),
                loss=float(loss[:, f].sum()),
                regions=by_region(model.regions, loss[1:, f], reported[1:, :, f]),
                probes=self._at_probes(B.values[:, :, f], J[:, :, f]),
                ports=self._at_ports(states.operating_points[f]),
                holes=tuple(Hole(*hole, complex(i)) for hole, i in zip(holes, circling[:, f], strict=True)),
                impedance=states.operating_points[f].impedance,
                impedance_change=states.impedance_changes[f],
                formulation=self.formulation,
                degree=model.space.degree,
                unknowns=self.unknowns,
                generators=model.generators.shape[1],
                iterations=states.iterations,
                seconds={},
                elements=self.elements,
                details=Details(fields[f : f + 1], B[f], force[f]),
            )
            for f, frequency in enumerate(states.frequencies)
        ]

    def _at_probes(self, B: np.ndarray, J: np.ndarray) -> ByName[ProbeResult]:
        points = self.probes.where.points
        return ByName(
            {name: ProbeResult(points[at], B[at], J[at]) for name, at in self.probes.rows.items()}, "probe"
        )

    def _at_ports(self, point: OperatingPoint) -> ByName[PortResult]:
        ports = zip(self.sources.names.of_kind("port"), point.currents, strict=True)
        return ByName(
            {port.name: PortResult(complex(i), complex(point.amplitudes[port.column])) for port, i in ports},
            "port",
        )

    @property
    def _amplitudes(self) -> np.ndarray:
        names = self.sources.names
        return names.amplitudes[names.columns(*APPLIED), None]

    @cached_property
    def _applied_in_conductor(self) -> np.ndarray:
        metal = self.probes.surroundings.model.in_conductor
        return self.sources.applied.total_field(metal.points, self._amplitudes)
