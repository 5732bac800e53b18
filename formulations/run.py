"""One discretization of a problem, from its patches to the results at every frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cellcomplex import InputError
from cellcomplex.notices import warn
from formulations.clock import Clock
from formulations.forms import FORMULATIONS
from formulations.forms.system import Basis
from formulations.model import cautions, missing_air
from formulations.model.discretize import Layout
from formulations.model.memory import MOST_AT_ONCE, VALUES_AT_ONCE
from formulations.model.model import Model
from formulations.model.seam import Points
from formulations.model.sizes import Resolution
from formulations.problem import Problem
from formulations.results.circuit import Circuit, connect
from formulations.results.fields import Fields
from formulations.results.flux_density import flux_density
from formulations.results.forces import forces
from formulations.results.holes import describe_holes
from formulations.results.solution import Hole, PortResult, ProbeResult, RegionResult, Solution
from formulations.results.surroundings import Surroundings
from formulations.solvers.choice import Solver
from formulations.sources.drive import Drive

DEFAULT_FORMULATION = "t-omega"


@dataclass(frozen=True, eq=False)
class Prepared:
    """A problem that has passed every check, and is ready to be assembled."""

    problem: Problem
    formulation: str
    model: Model
    basis: Basis
    drive: Drive
    surroundings: Surroundings
    probes: Points  # of all probes, one after another

    @cached_property
    def holes(self) -> list[tuple[str, np.ndarray, np.ndarray]]:
        return describe_holes(self.model)

    @cached_property
    def applied_in_conductor(self) -> np.ndarray:
        return self.drive.applied.total_field(self.model.in_conductor.points)


def prepare(layout: Layout, resolution: Resolution, clock: Clock) -> Prepared:
    problem, settings = layout.problem, layout.problem.discretization
    name, highest = settings.formulation or DEFAULT_FORMULATION, max(problem.frequencies, default=0)
    with clock.step("geometry", "Placing the knots"):
        model = layout.model(resolution, highest, name, settings.solver)
        missing_air.review(problem, model, layout.applied)
        cautions.review(model, highest, problem.geometry is not None)
        surroundings = Surroundings(model)
        probes = surroundings.find({f'the probe "{p.name}"': p.coordinates() for p in problem.probes})
    with clock.step("topology", "Finding the holes"):
        basis, lowest = FORMULATIONS[name].basis(model), FORMULATIONS[name].lowest_frequency(model)
    if min(problem.frequencies, default=lowest) < lowest:
        raise InputError(
            f"{min(problem.frequencies):g} Hz is too low for {name}, which here needs {lowest:.2g} Hz or more. "
            "Use the formulation t-omega, which holds down to 0 Hz."
        )
    with clock.step("assembly", "Preparing the sources"):
        drive = Drive.of(problem, model, layout.applied)
    return Prepared(problem, name, model, basis, drive, surroundings, probes)


def run(job: Prepared, clock: Clock) -> list[Solution]:
    model, drive, formulation = job.model, job.drive, FORMULATIONS[job.formulation]
    solver, frequencies = Solver(formulation, job.problem.discretization), np.array(job.problem.frequencies)
    with clock.step("assembly", f"Assembling {len(job.basis):,} unknowns"):
        form = formulation.weak_form(model, drive)
    with clock.step("solve", "Solving for the walls alone"):
        without_bodies = _empty_inductance(job, solver)
    values = 2 * form.lifting.size + 6 * (model.in_conductor.points.size + model.in_iron.points.size)
    size = int(np.clip(VALUES_AT_ONCE / values, 1, MOST_AT_ONCE))
    batches, solutions = solver.solve(model, form, 2 * np.pi * frequencies, size), list[Solution]()
    for start in range(0, len(frequencies), size):
        batch = frequencies[start : start + size]
        with clock.step("solve", f"Solving for {len(job.basis):,} unknowns"):
            u, stationary = next(batches)
        with clock.step("post", f"Computing fields and forces at {batch[0]:g} Hz"):
            omegas = 2 * np.pi * batch
            circuits = [
                connect(drive, form.hybrid(q, omega)) for q, omega in zip(stationary, omegas, strict=True)
            ]
            response = form.response(u, np.array([circuit.amplitudes for circuit in circuits]), omegas)
            del u  # The next batch needs its memory.
            solutions += _solutions(
                job, batch, Fields(model, drive, response), circuits, without_bodies, solver.iterations
            )
    return solutions


def _empty_inductance(job: Prepared, solver: Solver) -> np.ndarray | None:
    """What the walls alone add to the coils' inductances, or None if there is no change of impedance to give."""
    count = len(job.drive.applied.windings)
    if job.model.screened.any():
        return None  # The stationary values hold the applied field's own energy there.
    if not any(wall.disturbs for wall in job.model.walls):
        return np.zeros((count, count))
    empty, formulation = job.model.emptied(), FORMULATIONS[job.formulation]
    try:
        form = formulation.weak_form(empty, job.drive.alone_in(empty))
    except InputError as reason:
        warn(f"there is no change of impedance, since without the bodies {reason}")
        return None
    _, (q,) = next(solver.solve(empty, form, np.ones(1)))
    return form.hybrid(q, 1.0)[:count, :count].imag


def _solutions(
    job: Prepared,
    frequencies: np.ndarray,
    fields: Fields,
    circuits: list[Circuit],
    without_bodies: np.ndarray | None,
    iterations: int,
) -> list[Solution]:
    model, problem = job.model, job.problem
    loss, holes = fields.losses(), job.holes
    force = forces(fields, job.surroundings, job.applied_in_conductor)
    B, J = flux_density(fields, job.surroundings, job.probes), fields.J(job.probes)
    ends = np.cumsum([0, *(len(probe.coordinates()) for probe in problem.probes)])
    rows = {probe.name: slice(ends[i], ends[i + 1]) for i, probe in enumerate(problem.probes)}
    return [
        Solution(
            frequency=float(frequency),
            loss=float(loss[:, f].sum()),
            regions={
                name: RegionResult(float(loss[i, f]), force.reported[i, :, f])
                for i, name in enumerate(model.regions, 1)
            },
            probes={
                name: ProbeResult(job.probes.points[at], B.values[at, :, f], J[at, :, f])
                for name, at in rows.items()
            },
            ports={
                port.name: PortResult(
                    complex(circuit.currents[i]), complex(circuit.amplitudes[job.drive.fixed + i])
                )
                for i, port in enumerate(problem.ports)
            },
            holes=tuple(
                _upright(*hole, i) for hole, i in zip(holes, fields.response.circling[:, f], strict=True)
            ),
            impedance=circuit.impedance,
            impedance_change=None
            if without_bodies is None
            else circuit.coil_impedance - 2j * np.pi * frequency * without_bodies,
            formulation=job.formulation,
            degree=model.space.degree,
            unknowns=len(job.basis),
            generators=model.generators.shape[1],
            iterations=iterations,
            seconds={},
            _fields=fields[f : f + 1],
            _surroundings=job.surroundings,
            _at_probes=B[f],
            _forces=force[f],
        )
        for f, (frequency, circuit) in enumerate(zip(frequencies, circuits, strict=True))
    ]


def _upright(region: str, position: np.ndarray, normal: np.ndarray, current: complex) -> Hole:
    """The hole with the largest component of its normal positive."""
    sign = np.sign(normal[abs(normal).argmax()])
    return Hole(region, position, sign * normal + 0.0, complex(sign * current))
