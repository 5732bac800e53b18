"""A model with its coils and its circuit, as equations in time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cellcomplex import InputError
from cellcomplex.notices import warn
from formulations.analyses.newton import Instant
from formulations.analyses.rest import at_rest, without_currents
from formulations.analyses.setting import Prepared
from formulations.analyses.stepping import Stalled
from formulations.circuits.in_time import Wiring
from formulations.circuits.terminals import steady_terms
from formulations.forms import A_PHI, T_OMEGA, symmetric
from formulations.linalg.factor import SolverError
from formulations.linalg.processes import Processes, processes_for
from formulations.materials.nonlinear import PowerLaw
from formulations.model.model import Model
from formulations.problem import Discretization
from formulations.results.fields import Fields
from formulations.reuse import whatever_the_drives
from formulations.solvers import electric_modes, modes
from formulations.solvers.choice import Solver
from formulations.solvers.dynamics import Dynamics, whole
from formulations.sources.names import APPLIED
from formulations.sources.waveforms import Signal
from formulations.space import Quadrature

SHIFTS_PER_DECADE = 2.5
BEYOND = 30  # the shifts go so far above the fastest rate
FOR_EDGES = 100  # and for steep edges up to so much further, where the elements end anyway
FOR_MODES = 20  # times the default residual. Projecting on the solutions squares their error.
NO_CURRENT = 1e-6  # of the critical one
MOST_IN_WIRE = 0.02  # of its resistance: the loss of the eddy currents in a coil's wire that needs no warning


@dataclass(frozen=True, eq=False)
class SystemInTime:
    prepared: Prepared
    dynamics: Dynamics
    wiring: Wiring
    resistances: np.ndarray  # of the coils
    is_reduced: bool
    processes: Processes

    @classmethod
    def of(
        cls, prepared: Prepared, settings: Discretization, rates: tuple[float, ...], steepest: float = 0
    ) -> "SystemInTime":
        """`rates` are the slowest and the fastest of the changes to come. At rest there are none.

        `steepest` is the rate of the sources' steepest edges, however little heat those make.
        """
        connections, model = prepared.connections, prepared.model
        sources, form, names = connections.sources, connections.form, connections.sources.names
        _require_real_and_present(prepared)
        basis = symmetric.basis(prepared.symmetry)
        # A voltage around a loop of flux-normal wall makes a flux that grows without end, and that no mode holds.
        is_reduced = model.materials.are_linear and not (basis.cocycles.T @ sources.sections.rims).any()
        if is_reduced:
            is_default = (
                settings.residual == Discretization().residual and not settings.tolerance and bool(rates)
            )
            formulation, reduction = (A_PHI, electric_modes) if form.is_integrated else (T_OMEGA, modes)
            slack = FOR_MODES if is_default and not form.is_integrated else 1
            solver = Solver(
                formulation, settings.solver, settings.residual * slack, symmetry=prepared.symmetry
            )
            is_port = np.array([source.kind == "port" for source in names.every])
            dynamics = whatever_the_drives(
                ("modes", form, rates, steepest),
                lambda: reduction.reduced(solver, model, form, _shifts(rates, steepest), is_port),
            )
        elif form.is_integrated:
            raise InputError(
                "formulation: a-phi cannot follow a port that drives flux round a loop between the walls. "
                "Use t-omega or h-phi."
            )
        else:
            dynamics = whole(
                prepared.symmetry,
                form,
                basis if rates or _drives_currents(prepared) else without_currents(basis),
            )
        system = cls(
            prepared,
            dynamics,
            Wiring.of(names, sources.sections, connections.circuit),
            np.zeros(0),
            is_reduced,
            processes_for(settings.solver),
        )
        system = replace(system, resistances=_resistances(prepared, max(rates, default=0)))
        return replace(system, dynamics=system._with_own(dynamics))

    @property
    def model(self) -> Model:
        return self.prepared.model

    def _with_own(self, dynamics: Dynamics) -> Dynamics:
        connections, names = self.prepared.connections, self.wiring.names
        resistance, inductance = steady_terms(connections.sources)
        resistance = resistance + names.between(["coil"], ["coil"], np.diag(self.resistances))
        return dynamics.with_own(resistance, inductance + connections.coils.inductance(names))

    def right_side(
        self, factors: Mapping[int, Signal], values: np.ndarray
    ) -> Callable[[float, bool], np.ndarray]:
        """At a time, before or after a jump. The drives have these values, and some a factor, by their numbers."""
        rows = [self.dynamics.unknowns + drive.row for drive in self.wiring.drives]
        steady = np.zeros(self.dynamics.unknowns + len(self.wiring))
        steady[rows] = values

        def given(t: float, after: bool) -> np.ndarray:
            right = steady.copy()
            for number, factor in factors.items():
                right[rows[number]] *= factor(t, after)
            return right

        return given

    def driven_by(self, signals: Mapping[str, Signal]) -> Callable[[float, bool], np.ndarray]:
        """The same, for waveforms by their names."""
        drives = self.wiring.drives
        factors = {i: signals[drive.waveform] for i, drive in enumerate(drives) if drive.waveform}
        return self.right_side(factors, np.real([drive.value for drive in drives]))

    def at_rest(self, right: np.ndarray) -> tuple[Instant, int]:
        """The static state, with the iterations that it took. Its q may be over fewer unknowns than its w."""
        dynamics, given = self.dynamics, right[self.dynamics.unknowns :]
        if not given.any():
            return Instant(0 * right, 0 * right, []), 0
        if not self.is_reduced and dynamics.K.inner.nnz and not _drives_currents(self.prepared):
            basis = without_currents(symmetric.basis(self.prepared.symmetry))
            dynamics = self._with_own(whole(self.prepared.symmetry, self.prepared.connections.form, basis))
        instant, iterations = at_rest(dynamics, self.wiring, given, self.processes)
        w = np.pad(instant.w, (len(right) - len(instant.w), 0))
        for term in self.dynamics.terms:
            J = np.linalg.norm(term.field(w[: self.dynamics.size]), axis=1)
            if isinstance(term.curve, PowerLaw) and J.max() > NO_CURRENT * term.curve.Jc:
                raise InputError(
                    f'the superconductor "{self.model.region_of(term.where.cells[J.argmax()])}" starts with no '
                    "current, but a source drives one through it at t = 0. Use a transient analysis, and give "
                    "that source a waveform that starts from 0."
                )
        return replace(instant, w=w), iterations

    def losses(self, instant: Instant) -> np.ndarray:
        """In each label."""
        z, model = instant.w[: self.dynamics.size], self.model
        if self.is_reduced:
            return self._gram @ z @ z
        metal, J = self._metal, self._currents(z[:, None])
        E = model.materials.electric.inverse.response(metal.cells, J)
        for term, response in zip(self.dynamics.terms, instant.responses, strict=True):
            if not term.stores:  # This E is the one that obeys Faraday's law, and so balances the energy.
                E[term.solids[metal.cells], :, 0] = response
        return self.prepared.symmetry.by_label(metal.cells, metal.weights * np.einsum("mic,mic->m", E, J))

    def of_jump(self, before: Instant, after: Instant) -> np.ndarray:
        """The heat in each label of what enters the conductors at once, in a skin thinner than the elements."""
        connections, metal = self.prepared.connections, self._metal
        z = np.column_stack([before.w, after.w])[: self.dynamics.size]
        applied = z[self.dynamics.unknowns + self.wiring.names.columns(*APPLIED)]
        fields = Fields(
            connections.surroundings, connections.sources, self.dynamics.expansion.forms(z), applied
        )
        H = fields.H(metal, self._applied_in_conductor @ applied)
        energies = (np.diff(H) * np.diff(fields.B(metal, H))).sum(axis=(1, 2)) / 2
        return self.prepared.symmetry.by_label(metal.cells, metal.weights * energies)

    @cached_property
    def _metal(self) -> Quadrature:
        symmetry, model = self.prepared.symmetry, self.model
        return symmetry.space.volume(model.materials.is_resolved) if symmetry.motions else model.in_conductor

    @cached_property
    def _applied_in_conductor(self) -> np.ndarray:
        return self.prepared.connections.sources.applied.field(self._metal.points)

    def _currents(self, z: np.ndarray) -> np.ndarray:
        return self.dynamics.expansion.forms(z).current.at(self._metal)

    @cached_property
    def _gram(self) -> np.ndarray:
        """The loss in each label as a quadratic form of z."""
        model, metal, size = self.model, self.model.in_conductor, self.dynamics.size
        labels, gram = model.labels[metal.cells], np.zeros((len(model.regions) + 1, size, size))
        J = self.dynamics.expansion.forms(np.eye(size)).current.at(metal)
        E = model.materials.electric.inverse.response(metal.cells, J) * metal.weights[:, None, None]
        for label in np.unique(labels):
            gram[label] = E[labels == label].reshape(-1, size).T @ J[labels == label].reshape(-1, size)
        return gram

    def failure(self, stalled: Stalled, is_static: bool = False) -> SolverError:
        when = "in the static state" if is_static else f"at t = {stalled.time:.6g} s"
        if stalled.cell is None:
            return SolverError(
                f"the time steps have become too short {when}. Check the circuit and the waveforms."
            )
        return SolverError(
            f'Newton\'s method did not converge {when}, in "{self.model.region_of(stalled.cell)}". Check that '
            "material's curve, and the size of the sources."
        )


def _shifts(rates: tuple[float, ...], steepest: float) -> np.ndarray:
    if not rates:
        return np.zeros(0)
    lowest, highest = min(rates), BEYOND * np.clip(steepest, max(rates), FOR_EDGES * max(rates))
    return np.geomspace(lowest, highest, 1 + int(np.ceil(SHIFTS_PER_DECADE * np.log10(highest / lowest))))


def _drives_currents(prepared: Prepared) -> bool:
    form = prepared.connections.form
    return bool(form.loads[0].any() or form.lifting[0].any() or prepared.connections.sources.direct_currents)


def _require_real_and_present(prepared: Prepared) -> None:
    sources, kept = prepared.connections.sources, prepared.connections.coils.couplings.kept
    if np.iscomplexobj(sources.of_density):
        raise InputError("current_density: complex values need a harmonic analysis of linear materials.")
    for coil in sources.names.of_kind("coil"):
        if coil.drive != "current" and not kept[coil.column]:
            raise InputError(f'the coil "{coil.name}" lies beyond the walls, so it needs a given current.')


def _resistances(prepared: Prepared, rate: float) -> np.ndarray:
    """Those to a direct current, with a warning if at this rate a wire has more."""
    coils, applied = prepared.connections.coils, prepared.connections.sources.applied
    resistances = coils.resistances.copy()
    for coil, strands in coils.strands.items():
        H = applied.only(coil, 1e-3).field(strands.elements.points)
        resistances[coil] = strands.impedance(0, 0, H).real.item()
        if (more := strands.impedance(1j * rate, 0, H).real.item() / resistances[coil] - 1) > MOST_IN_WIRE:
            warn(
                f'the eddy currents in the wire of the coil "{applied.names[coil]}" are left out in time. In the '
                f"fastest changes they would add about {more:.0%} to its loss."
            )
    return resistances
