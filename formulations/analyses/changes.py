"""How much each result changes from one discretization to a finer one, relative to its own size."""

from dataclasses import dataclass, replace

import numpy as np

from cellcomplex.names import ByName
from formulations.results.solution import Solution, reported

LEAST_LOSS = 1e-3  # with no tolerance, a region's loss counts as at least this share of the whole
NO_CURRENT = 1e-3  # a probe with less than this share of the typical J, as on an axis, is not judged by its J
OF_PEAK = 0.1  # J has zeros, so it counts as at least this share of the largest J of its probe
SETTLED_J = 0.02  # a smaller change raises no doubt, and its point needs no closer look
# A resistance and a reactance each count as at least these shares of the impedance. The reactance has zeros.
LEAST_RESISTANCE, LEAST_REACTANCE = 1e-4, 1e-2
LEAST_CURRENT = 1e-2  # in a circuit, a current counts as at least this share of the largest
MOST_AT_EDGES = 200  # points of a probe that are tested for being on one
OF_BODIES, AT_PROBES = {"loss", "force", "impedance"}, {"B", "J"}  # the kinds of results


@dataclass(frozen=True)
class Output:
    """A result that is judged by itself. Its kind is a key of `Solution.errors`."""

    kind: str
    name: str  # as in a sentence
    place: str = ""  # the region or the probe that it belongs to, if any
    is_singular: bool = False  # whether it settles so slowly that no step is taken for its sake


def changes(before: Solution, after: Solution) -> dict[Output, float]:
    found, applied = {}, after.details.fields.sources.applied
    of_coils = applied.tolerance if applied.windings else 0.0  # no step changes the error of their own field
    for (name, region), force in zip(after.regions.items(), force_changes(before, after), strict=True):
        if region.loss > 0:
            found[Output("loss", f'the loss in "{name}"', name)] = abs(
                before.regions[name].loss / region.loss - 1
            )
        if region.core_loss > 0:
            change = abs(before.regions[name].core_loss / region.core_loss - 1)
            found[Output("loss", f'the core loss in "{name}"', name)] = change
        found[Output("force", f'the force on "{name}"', name)] = force
    found |= {Output("force", name): change for name, change in _mechanical_changes(before, after).items()}
    found |= {Output("impedance", name): change for name, change in _impedance_changes(before, after).items()}
    for (name, probe), B in zip(after.probes.items(), by_probe(after, B_changes(before, after)), strict=True):
        found[Output("B", f'B at the probe "{name}"', name)] = max(B.max(), of_coils)
        if abs(probe.J).max() > NO_CURRENT * typical_J(after):
            found |= _J_changes(before, after, name)
    return {output: float(change) for output, change in found.items()}


def B_changes(before: Solution, after: Solution) -> np.ndarray:
    """At the points of all probes. Where B is zero by symmetry, or is the applied field alone, it is exact."""
    old, new = before.details.at_probes, after.details.at_probes
    change, size = np.linalg.norm([new.values - old.values, new.values], axis=2)
    return np.where(new.errors == 0, 0, change / np.maximum(size, 1e-300))


def J_change_at_probes(before: Solution, after: Solution) -> float:
    """The largest of all, each over its probe's peak or the typical J. On an edge of the metal J never settles."""
    points, relative = [np.zeros((0, 3))], [np.zeros(0)]
    for old, new in zip(before.probes.values(), after.probes.values(), strict=True):
        change, size = np.linalg.norm([new.J - old.J, new.J], axis=2)
        points.append(new.points)
        relative.append(change / max(size.max(), typical_J(after), 1e-300))
    at_points = np.concatenate(relative)
    unsettled = np.flatnonzero(at_points > SETTLED_J)
    if len(unsettled):
        at_points[unsettled[after.details.fields.model.at_an_edge(np.vstack(points)[unsettled])]] = 0
    return at_points.max(initial=0)


def force_changes(before: Solution, after: Solution) -> np.ndarray:
    """For each region."""
    old, new = before.details.forces, after.details.forces
    return new.compared_with(old).relative(abs(new.values - old.values))[1:]


def loss_changes(before: Solution, after: Solution) -> np.ndarray:
    """For each region, and last the largest change of an impedance."""
    old, new = (np.array([region.loss for region in s.regions.values()]) for s in (before, after))
    of_regions = abs(new - old) / np.maximum(new, LEAST_LOSS * after.loss + 1e-300)
    old, new = (np.array([region.core_loss for region in s.regions.values()]) for s in (before, after))
    of_regions = np.maximum(of_regions, abs(new - old) / np.maximum(new, LEAST_LOSS * new.sum() + 1e-300))
    return np.append(of_regions, max(_impedance_changes(before, after).values(), default=0))


def _impedance_changes(before: Solution, after: Solution) -> dict[str, float]:
    pairs = {
        "the impedance": (before.impedance, after.impedance),
        "the change of impedance": (before.impedance_change, after.impedance_change),
    }
    found = {
        name: _impedance_change(old, new)
        for name, (old, new) in pairs.items()
        if old is not None and new is not None and new.size
    }
    if before.matrix and after.matrix and after.matrix.names:
        inductances = 1j * before.matrix.inductance, 1j * after.matrix.inductance
        found["the inductance"] = _impedance_change(*inductances)
    old, new = (np.array([element.current for element in s.circuit.values()]) for s in (before, after))
    if new.any():
        found["the circuit's currents"] = current_change(old, new)
    return found


def current_change(old: np.ndarray, new: np.ndarray) -> float:
    """The largest among the elements of a circuit."""
    return float((abs(new - old) / np.maximum(abs(new), LEAST_CURRENT * abs(new).max())).max())


def _mechanical_changes(before: Solution, after: Solution) -> dict[str, float]:
    """Of the torques and the coils' forces that are not zero. A torque counts as at least its force's own moment."""
    found = {}
    steps = np.linalg.norm(
        after.details.mechanics.torque.values - before.details.mechanics.torque.values, axis=1
    )
    for label, (name, region) in enumerate(after.regions.items(), 1):
        if region.torque.any():
            size = max(
                np.linalg.norm(region.torque), after.details.radii[label] * np.linalg.norm(region.force)
            )
            found[f'the torque on "{name}"'] = steps[label] / size
    old, new = before.details.coil_forces, after.details.coil_forces
    changes = new.compared_with(old).relative(abs(new.values - old.values))
    for (name, coil), change in zip(after.coils.items(), changes, strict=True):
        if coil.force.any():
            found[f'the force on the coil "{name}"'] = change
    return found


def with_forces_compared(before: Solution, after: Solution) -> Solution:
    """`after`, with the components of force that the comparison shows to be more than error."""
    mechanics = after.details.mechanics.compared_with(before.details.mechanics)
    on_coils = after.details.coil_forces.compared_with(before.details.coil_forces).reported
    regions = zip(after.regions.items(), reported(mechanics), strict=True)
    coils = zip(after.coils.items(), on_coils, strict=True)
    return replace(
        after,
        regions=ByName({name: replace(region, **pulls) for (name, region), pulls in regions}, "region"),
        coils=ByName({name: replace(coil, force=force) for (name, coil), force in coils}, "coil"),
    )


def by_probe(solution: Solution, values: np.ndarray) -> list[np.ndarray]:
    """Values at the points of all probes, as an array for each."""
    ends = np.cumsum([len(probe.points) for probe in solution.probes.values()], dtype=int)
    return np.split(values, ends)[:-1]


def typical_J(solution: Solution) -> float:
    """The root mean square that would give the whole loss in the poorest conductor."""
    model = solution.details.fields.model
    if not solution.loss:
        return 0.0
    poorest = model.materials.conductivity[model.materials.conducts].min()
    return float(np.sqrt(2 * poorest * solution.loss / model.in_all_metal.weights.sum()))


def _J_changes(before: Solution, after: Solution, name: str) -> dict[Output, float]:
    """Of a probe. Its points on edges of the metal stand apart."""
    old, new = before.probes[name], after.probes[name]
    change, size = np.linalg.norm([new.J - old.J, new.J], axis=2)
    relative, at_an_edge = change / np.maximum(size, OF_PEAK * size.max()), np.zeros(len(size), bool)
    worst = np.argsort(-relative)[: min(MOST_AT_EDGES, np.count_nonzero(relative))]
    at_an_edge[worst] = after.details.fields.model.at_an_edge(new.points[worst])
    elsewhere = Output("J", f'J at the probe "{name}"', name)
    at_edges = Output("J", f"{elsewhere.name} on an edge of the metal", name, is_singular=True)
    parts = {elsewhere: relative[~at_an_edge], at_edges: relative[at_an_edge]}
    return {output: part.max() for output, part in parts.items() if len(part)}


def _impedance_change(old: np.ndarray, new: np.ndarray) -> float:
    """Resistances and reactances apart, each against those on the diagonal in its row and column."""
    own, largest = new.diagonal(), 0.0
    for part, least in ((np.real, LEAST_RESISTANCE), (np.imag, LEAST_REACTANCE)):
        roots = np.sqrt(np.maximum(abs(part(own)), least * abs(own)))
        scale = np.outer(roots, roots)
        largest = max(largest, (abs(part(new - old)) / np.where(scale > 0, scale, np.inf)).max())
    return largest
