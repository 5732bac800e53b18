"""Real, positive approximations to the inverse of K + ω S, on the ungauged columns T.

Both rest on K + ω M being spectrally equivalent to it up to gradients, whatever the mesh and the degree.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from scipy import sparse

from formulations.solvers.factor import Solve, in_parts
from formulations.solvers.pencil import Pencil

BAND = 100  # the largest ratio of two frequencies that share a factorisation
Preconditioner = Callable[[float], Solve]  # for each ω


def bands(pencil: Pencil, omegas: np.ndarray) -> Iterator[tuple[np.ndarray, Preconditioner]]:
    """The numbers of some frequencies at a time, highest first, with their preconditioner."""
    order = np.argsort(-omegas)
    if pencil.curl_inverse:
        yield order, _overlapping(pencil, pencil.curl_inverse)
        return
    while len(order):
        band = order[omegas[order] * BAND >= omegas[order[0]]]
        yield band, _shared(pencil, np.sqrt(omegas[band[0]] * omegas[band[-1]]))
        order = order[len(band) :]


def _shared(pencil: Pencil, omega: float) -> Preconditioner:
    once = cache(partial(_factorised, pencil, omega))
    return lambda _: once()


def _factorised(pencil: Pencil, omega: float) -> Solve:
    """The exact inverse of K + ω M, which serves any geometry."""
    space, team = pencil.space, pencil.team
    # Gradients have no stiffness, and at a low frequency almost no mass. This keeps them above round-off.
    floor = pencil.T.power(2).T @ (1e-11 * pencil.K.diagonal() * (team.total(pencil.M.diagonal()) > 0))
    matrix = pencil.on_T(pencil.K + omega * pencil.M) + sparse.diags_array(floor)
    loose = pencil.loose_nodes & (omega > 0)
    if not loose.any():
        return team.factorise(matrix)
    coupling = omega * sparse.csr_array(pencil.T.T) @ (pencil.M @ space.derivative(0)[:, loose])
    own = (
        omega
        * space.stiffness(0, team.share(space, pencil.form.beta * space.around(0, loose)))[loose][:, loose]
    )
    own += sparse.diags_array(1e-11 * own.diagonal())
    solve = team.factorise(sparse.block_array([[matrix, coupling], [coupling.T, own]]))
    return lambda residuals: solve(np.pad(residuals, [(0, own.shape[0]), (0, 0)]))[: len(residuals)]


def _overlapping(pencil: Pencil, in_boxes: Preconditioner) -> Preconditioner:
    """On a Cartesian grid: the sum of the inverses on overlapping boxes, and on the cuts. It needs no matrix."""
    edges, count = pencil.basis.edges, pencil.T.shape[1]
    blocks = [np.zeros((2, count - len(edges), 0))]
    for start in range(len(edges), count, 8):
        blocks.append(np.array(pencil.images(np.eye(count, min(8, count - start), -start)))[:, len(edges) :])
    stiffness, schur = np.concatenate(blocks, axis=2)

    def at(omega: float) -> Solve:
        on_cuts, on_edges = stiffness + omega * schur, in_boxes(omega)
        scale = np.outer(*[on_cuts.diagonal() ** -0.5] * 2)
        inverse = np.linalg.inv(on_cuts * scale) * scale

        def solve(residuals: np.ndarray) -> np.ndarray:
            loads = np.zeros((residuals.shape[1], pencil.T.shape[0]))
            loads[:, edges] = residuals[: len(edges)].T
            return np.vstack([on_edges(loads.T)[edges], inverse @ residuals[len(edges) :]])

        return in_parts(solve)

    return at
