"""Iterating with no matrix at all, where the front end has fast products and inverses."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from formulations.linalg.columns import in_parts
from formulations.materials import Linear
from formulations.solvers.condensed import Condensed
from formulations.solvers.preconditioners import Preconditioner
from formulations.solvers.system import System
from formulations.space import Operator

MOST_SKINS = 6  # in thicker iron, such inverses need too many iterations
CUTS_AT_ONCE = 8


def without_matrices(system: System, largest: float) -> tuple[System, Preconditioner] | None:
    """An equivalent system, and the front end's inverse on its edges. `largest` is the largest |s| to come."""
    shortcuts, basis = system.space.shortcuts, system.basis
    operators = shortcuts.matrix_free if shortcuts else None
    is_isotropic = isinstance(system.form.alpha, Linear) and isinstance(system.form.beta, Linear)
    if operators is None or not is_isotropic or _skins_in_iron(system, largest) > MOST_SKINS:
        return None
    if basis.ungauged is None:
        free, beta = np.zeros(system.space.mesh.counts[1], bool), system.form.beta.slopes
        free[basis.edges] = True
    else:
        # One inverse then takes in air and metal alike, and the conductivity is left to the iteration.
        free, beta = basis.ungauged, np.zeros_like(system.form.beta.slopes)
    on_edges = operators.curl_inverse(system.form.alpha.slopes, beta, free)
    if on_edges is None:
        return None
    # The current of a cut runs in one layer of cells, and that inverse cannot spread it out.
    basis = replace(basis, edges=np.flatnonzero(free), cuts=operators.spread(basis.cuts))
    return replace(system, basis=basis, matrix_free=operators), on_edges


def _skins_in_iron(system: System, r: float) -> float:
    """About how many skin depths thick the permeable conductors are."""
    points, alpha, beta = system.space.mesh.points, system.form.alpha.slopes, system.form.beta.slopes
    if points is None or not system.loose_nodes.any():
        return 0
    inverse_depth = np.sqrt(r * (beta[alpha > 0] / alpha[alpha > 0]).max() / 2)
    return float(np.ptp(points[system.loose_nodes], axis=0).min() * inverse_depth)


def with_cuts(condensed: Condensed, on_edges: Preconditioner) -> Preconditioner:
    """The front end's inverse on the columns of T that are edges, and an exact one on the cuts, which follow those."""
    edges, (all_edges, count) = condensed.system.basis.edges, condensed.system.T.shape
    gather = sparse.csr_array((np.ones(len(edges)), (np.arange(len(edges)), edges)), shape=(count, all_edges))
    scatter, cuts = gather.T, slice(len(edges), count)
    stiffness, schur = _on_last_columns(condensed, len(edges), count)

    def at(r: float) -> Operator:
        matrix, solve_edges = stiffness + r * schur, on_edges(r)
        equilibration = matrix.diagonal() ** -0.5
        scale = np.outer(equilibration, equilibration)
        inverse = np.linalg.inv(matrix * scale) * scale

        def solve(residuals: np.ndarray) -> np.ndarray:
            result = gather @ solve_edges(scatter @ residuals)
            result[cuts] = inverse @ residuals[cuts]
            return result

        return in_parts(solve)

    return at


def _on_last_columns(condensed: Condensed, first: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The dense blocks of Tᵀ K T and of S from one column on."""
    stiffness, schur = np.zeros((2, count - first, count - first))
    for start in range(first, count, CUTS_AT_ONCE):
        unit_vectors = np.eye(count, min(CUTS_AT_ONCE, count - start), -start)
        by_K, by_S = condensed.images(unit_vectors)
        columns = slice(start - first, start - first + CUTS_AT_ONCE)
        stiffness[:, columns], schur[:, columns] = by_K[first:], by_S[first:]
    return stiffness, schur
