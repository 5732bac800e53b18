"""The applied field where it has no curl, as a discrete field that has none either.

In iron the applied field and the reaction cancel to one part in μr, behind a shield to less, and on a flux-normal
wall exactly. Any curl left by quadrature would act as a current there, so it is removed in integers.
"""

import numpy as np

import cellcomplex as cc
from formulations.model.model import Model, position
from formulations.sources.applied import Applied
from formulations.space import Quadrature
from formulations.windings import Winding


def curl_free_field(model: Model, applied: Applied) -> np.ndarray:
    """The commuting interpolant of H, (edges, columns), where it cancels and on the flux-normal walls."""
    part = _where_it_cancels(model)
    if not (part.counts[0] and len(applied)):
        return np.zeros((model.mesh.counts[1], len(applied)))
    interpolation = model.space.interpolation(part)
    circulations = interpolation.integrals(1, applied.field, 3)
    _refuse_crossing(model, applied, circulations)
    generators, periods, potential = _split(part, circulations[part.indices(1)])
    closed = generators @ _by_amperes_law(periods, applied) + part.boundary(1).T @ potential
    return interpolation.coefficients(1, part.inclusion(1) @ closed)


def _where_it_cancels(model: Model) -> cc.CellComplex:
    part = model.disturbing("flux-normal")
    if model.cancelling.any():
        part = part | model.mesh.subcomplex(model.cancelling & ~model.materials.is_hollow)
        part = part | model.mesh.subcomplex(model.skin.faces, 2) if model.skin else part
        part = part | model.surface([wall for wall in model.walls if wall.kind == "flux-normal"])
    if model.screened.any():
        part = part | model.flux_normal
    return part


def _by_amperes_law(periods: np.ndarray, applied: Applied) -> np.ndarray:
    """A loop holds whole windings, or half ones where a wall cuts them lengthwise. A uniform field has no current."""
    of_coils, halves = periods[:, applied.is_coil], applied.turns / 2
    rounded = np.round(of_coils / halves) * halves
    exact = np.zeros_like(periods)
    exact[:, applied.is_coil] = np.where(abs(of_coils - rounded) < 1e-2 * halves, rounded, of_coils)
    return exact


def wall_lifting(model: Model, applied: Applied, field: np.ndarray) -> np.ndarray:
    """A field that cancels the coils' on the flux-normal walls, and has no curl in the insulator.

    It comes in two parts, (2, edges, columns): one for the loops of the walls, and a gradient.
    """
    wall, air = model.flux_normal, model.insulator
    on_wall = -field[wall.indices(1)] * applied.is_coil
    if not on_wall.any():
        return np.zeros((2, *field.shape))
    generators, periods, potential = _split(wall, on_wall)
    of_loops = np.zeros_like(field)
    through_a_loop = abs(periods[:, applied.is_coil]).max(axis=0, initial=0) > 1e-6 * applied.turns
    for column in np.flatnonzero(through_a_loop):
        loops = wall.inclusion(1) @ (generators @ periods[:, column])
        # Extended by zero, the field has a sheet of current beside the wall. That must move into the conductors.
        sheet = (model.space.derivative(1) @ loops)[air.indices(2)]
        try:
            of_loops[:, column] = loops - air.inclusion(1) @ cc.inverse_curl(air, sheet, wall, 1e-6)
        except cc.InputError:
            raise cc.InputError(
                f'the coil "{applied.names[column]}" passes through a loop of flux-normal wall. H×n = 0 allows '
                "no net current there, so there is no solution. Make part of the loop flux-parallel."
            ) from None
    return np.stack([of_loops, model.space.derivative(0) @ (wall.inclusion(0) @ potential)])


def _split(part: cc.CellComplex, cochain: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A nearly closed cochain as generators times periods, plus the gradient of a potential."""
    generators = cc.cohomology(part, 1).generators
    periods = cc.homology(part, 1).generators.T @ cochain
    return generators, periods, cc.potential(part, cochain - generators @ periods)


def _refuse_crossing(model: Model, applied: Applied, circulations: np.ndarray) -> None:
    """H×n = 0 means J·n = 0. Coarse faces show a crossing by their circulation, and fine ones by their points."""
    for wall in (wall for wall in model.walls if wall.kind == "flux-normal" and wall.disturbs):
        on = model.on(wall.faces)
        through = abs(model.space.derivative(1)[wall.faces] @ circulations)
        for column, coil in enumerate(applied.windings):
            if _pierces(coil, on) or through[:, column].sum() > 0.5 * applied.turns[column]:
                where = model.centres(2)[wall.faces][through[:, column].argmax()]
                raise cc.InputError(
                    f'the current of the coil "{applied.names[column]}" crosses the flux-normal wall '
                    f'"{wall.name}" near {position(where)}. H×n = 0 allows no current through a wall, so there is '
                    "no solution. Make the wall flux-parallel, or move it."
                )


def _pierces(coil: Winding, wall: Quadrature) -> bool:
    """Whether some point of the wall is inside the winding, where its current does not run along the wall."""
    inside = np.flatnonzero(coil.distance(wall.points) < -0.1 * coil.thickness)[:200]
    lines = coil.filaments(coil.thickness)
    middles = ((lines[:, 1:] + lines[:, :-1]) / 2).reshape(-1, 3)
    nearest = [np.linalg.norm(middles - wall.points[i], axis=1).argmin() for i in inside]
    along = np.diff(lines, axis=1).reshape(-1, 3)[nearest]
    across = abs((along * wall.normals[inside]).sum(axis=1))
    return bool((across > 0.2 * np.linalg.norm(along, axis=1)).any())
