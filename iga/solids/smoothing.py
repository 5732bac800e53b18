"""Move the vertices that lie on no curve to where their quadrilaterals are least distorted."""

from dataclasses import replace

import numpy as np

from iga.solids.mesh import FREE, Mesh, following
from iga.solids.quality import distortion

TRIALS = 40


def smooth(mesh: Mesh, cusps: np.ndarray) -> Mesh:
    """Try steps along each vertex's edges, and keep those that help. No cell is ever tangled.

    Steps come from a fixed list and are kept only for a clear gain, so round-off cannot build up.
    """
    start, end = mesh.corners.ravel(), following(mesh.corners).ravel()
    is_bound = mesh.curves.ravel() != FREE
    is_cusp = np.isin(np.arange(len(mesh.points)), cusps)
    neighbours, valence = end[np.argsort(start, kind="stable")], np.bincount(start)
    first = np.cumsum(valence) - valence
    teams = _teams(mesh, np.setdiff1d(start, np.append(start[is_bound], end[is_bound])))
    points, energy = mesh.points.copy(), _energy(mesh, is_cusp)
    for trial in range(TRIALS):
        for team, rows, owners in teams:
            target = neighbours[first[team] + trial % valence[team]]
            moved = points.copy()
            moved[team] += 0.35 * 0.93**trial * (points[target] - points[team])
            changed = _energy(replace(mesh[rows], points=moved), is_cusp)
            is_better = np.bincount(owners, changed - energy[rows]) < -1e-3
            points[team[is_better]] = moved[team[is_better]]
            energy[rows] = np.where(is_better[owners], changed, energy[rows])
    return replace(mesh, points=points)


def _energy(mesh: Mesh, is_cusp: np.ndarray) -> np.ndarray:
    """Skew counts for more than length, since cells in a thin gap cannot help being long."""
    sines, ratios = distortion(mesh.plan, is_cusp)
    with np.errstate(divide="ignore"):
        return (1 / sines + 0.15 * np.log(ratios) ** 2).mean(axis=1) + 0.3 / sines.min(axis=1)


def _teams(mesh: Mesh, vertices: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Sets of vertices that share no cell, each with the cells around them and whose each cell is."""
    order = np.argsort(mesh.corners.ravel(), kind="stable")
    cells = np.split(order // 4, np.cumsum(np.bincount(mesh.corners.ravel()))[:-1])
    teams = []
    while len(vertices):
        owner, team = np.full(len(mesh), -1), list[int]()
        for vertex in vertices:
            if owner[cells[vertex]].max() < 0:
                owner[cells[vertex]] = len(team)
                team.append(vertex)
        teams.append((np.array(team), np.flatnonzero(owner >= 0), owner[owner >= 0]))
        vertices = np.setdiff1d(vertices, team)
    return teams
