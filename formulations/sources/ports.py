"""A port is a cross-section of a conductor: a set of faces of the mesh, oriented along the port's direction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cellcomplex import InputError
from cellcomplex.gauge import independent_columns
from formulations.model.model import Model, position
from formulations.problem import Port


@dataclass(frozen=True, eq=False)
class Sections:
    """Arrays (edges, ports)."""

    rims: np.ndarray  # the cycle around the section, so that the current is rims · h
    steps: np.ndarray  # a field that rises by one volt across the section, with no curl in the conductor
    independent: bool  # whether every port's current can be chosen freely


def find_sections(model: Model, ports: Sequence[Port]) -> Sections:
    rims, steps = np.zeros((2, model.mesh.counts[1], len(ports)))
    if not ports:
        return Sections(rims, steps, True)
    for i, port in enumerate(ports):
        rims[:, i], steps[:, i] = _section(model, port)
    loops = model.holes.cuts.T @ rims
    for port, column in zip(ports, loops.T, strict=True):
        if not column.any():
            raise InputError(
                f'the port "{port.name}" has no closed path for its current. Its conductor must form a loop '
                "along the port's direction, or end on flux-parallel walls at both ends, with no loop of "
                "flux-normal wall around it. In a loop, put the port on a leg, clear of the corners."
            )
    driven = [i for i, port in enumerate(ports) if port.current is not None]
    if len(independent_columns(loops[:, driven])) < len(driven):
        tied = np.flatnonzero(abs(np.linalg.svd(loops[:, driven])[2][-1]) > 1e-9)
        names = " and ".join(f'"{ports[driven[i]].name}"' for i in tied)
        raise InputError(
            f"the ports {names} are on one loop, so they cannot each be given a current. "
            "Remove one, or give it a voltage."
        )
    return Sections(rims, steps, len(independent_columns(loops)) == len(ports))


def _section(model: Model, port: Port) -> tuple[np.ndarray, np.ndarray]:
    """The port's columns of `Sections.rims` and `Sections.steps`."""
    through, mesh, metal = np.array(port.through), model.mesh, model.conductivity > 0
    cell = model.sample(through[None]).cells[0]
    if cell < 0 or not metal[cell]:
        raise InputError(
            f'the port "{port.name}" is at {position(through)}, which is not in a conductor. '
            "Give `through` a point in the metal."
        )
    solids, faces = mesh.boundary(3), model.centres(2) - through
    heights = (model.centres(3) - through) @ port.direction
    tie = 1e-9 * abs(heights[metal]).max()
    ahead = metal & (heights > tie)
    # The section is where the boundary of the metal ahead of the plane meets more metal. Beyond a
    # flux-parallel wall, the mirror image stands in for that.
    chain = -(solids @ ahead.astype(int))
    on_wall = model.flux_parallel.mask(2) & model.conductor.mask(2)
    image_ahead = on_wall & (2 * faces @ port.direction - abs(solids) @ heights > tie)
    chain += image_ahead * solids.sum(axis=1)
    chosen = np.flatnonzero((chain != 0) & ((abs(solids) @ metal == 2) | on_wall))

    # The plane may cut the metal in several places. The port is the piece nearest to its point.
    nearby = chosen[(abs(solids) @ (model.labels == model.labels[cell]))[chosen] > 0]
    section = np.zeros(len(chain))
    inner = ~(model.insulator | model.flux_normal).mask(1)
    if len(nearby):
        touching = abs(sparse.csr_array(mesh.boundary(2)[:, chosen])[inner])
        _, piece = connected_components(touching.T @ touching, directed=False)
        nearest = nearby[np.linalg.norm(faces[nearby], axis=1).argmin()]
        chosen = chosen[piece == piece[np.searchsorted(chosen, nearest)]]
        section[chosen] = chain[chosen]
    rim = mesh.boundary(2) @ section
    if rim[inner].any():
        raise InputError(
            f'the cross-section of the port "{port.name}" meets a flux-parallel wall, which would short it. '
            "A plane of symmetry that runs along the current is flux-normal."
        )

    # The step lies in the metal just ahead of the section, or behind it if a wall is ahead.
    side = -1 if (section * image_ahead).any() else 1
    beside = mesh.subcomplex(ahead if side > 0 else metal & ~ahead).mask(1)
    on_section = mesh.subcomplex(section != 0, 2).mask(0)
    return rim, -side * (model.space.derivative(0) @ on_section.astype(float)) * beside
