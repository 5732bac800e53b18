"""Real, positive approximations to the inverse of K + ω S, on the ungauged columns T.

Both rest on K + ω M being spectrally equivalent to it up to gradients, whatever the mesh and the degree.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from scipy import sparse

from formulations.solvers.coupled import Coupled
from formulations.solvers.factor import Solve, in_parts
from formulations.solvers.pencil import Pencil
from formulations.solvers.products import product

BAND = 100  # the largest ratio of two frequencies that share a factorisation
Preconditioner = Callable[[float], Solve]  # for each ω


def bands(pencil: Pencil | Coupled, omegas: np.ndarray) -> Iterator[tuple[np.ndarray, Preconditioner]]:
    """The numbers of some frequencies at a time, highest first, with their preconditioner."""
    order = np.argsort(-omegas)
    if isinstance(pencil, Pencil) and pencil.curl_inverse:
        yield order, _overlapping(pencil, pencil.curl_inverse)
        return
    while len(order):
        band = order[omegas[order] * BAND >= omegas[order[0]]]
        yield band, _shared(pencil, np.sqrt(omegas[band[0]] * omegas[band[-1]]))
        order = order[len(band) :]


def _shared(pencil: Pencil | Coupled, omega: float) -> Preconditioner:
    once = cache(lambda: _in_turns(pencil, omega) if isinstance(pencil, Coupled) else _on_T(pencil, omega))
    return lambda _: once()


def _on_T(pencil: Pencil, omega: float) -> Solve:
    """The exact inverse of K + ω M, which serves any geometry."""
    loose = pencil.loose_nodes & (omega > 0)
    solve = _factorised(pencil, omega, loose)
    return lambda residuals: solve(np.pad(residuals, [(0, loose.sum()), (0, 0)]))[: len(residuals)]


def _in_turns(system: Coupled, omega: float) -> Solve:
    """Gauss–Seidel on K + ω M: the conductors exactly, then a cycle on Ω, and the conductors again."""
    pencil, count = system.pencil, system.pencil.T.shape[1]
    loose = pencil.loose_nodes & (omega > 0)
    solve, shared = _factorised(pencil, omega, loose), np.flatnonzero(loose[pencil.basis.nodes])
    if omega == 0:
        return lambda residuals: np.pad(solve(residuals[:count]), [(0, len(residuals) - count), (0, 0)])
    coupling = sparse.vstack([system.coupling, system.grid.matrix[shared]], format="csr")
    into_conductors, out_of_conductors = product(coupling), product(sparse.csr_array(coupling.T))

    def precondition(residuals: np.ndarray) -> np.ndarray:
        of_t, of_potentials = residuals[:count], residuals[count:]
        t = solve(np.vstack([of_t, of_potentials[shared]]))
        potentials = system.grid.cycle(of_potentials / omega - out_of_conductors(t))
        t -= solve(omega * into_conductors(potentials))
        potentials[shared] += t[count:]
        return np.vstack([t[:count], potentials])

    return in_parts(precondition)


def _factorised(pencil: Pencil, omega: float, loose: np.ndarray) -> Solve:
    """The inverse of K + ω M on the columns T, followed by the gradients of the `loose` nodes."""
    space, team = pencil.space, pencil.team
    # Gradients have no stiffness, and at a low frequency almost no mass. This keeps them above round-off.
    floor = pencil.T.power(2).T @ (1e-11 * pencil.K.diagonal() * (team.total(pencil.M.diagonal()) > 0))
    matrix = pencil.on_T(pencil.K + omega * pencil.M)
    # The very flat cells of open space beside a foil have modes at round-off too, though they are no gradients.
    matrix += sparse.diags_array(np.maximum(floor, 1e-14 * matrix.diagonal()))
    if not loose.any():
        return team.factorise(matrix)
    coupling = omega * sparse.csr_array(pencil.T.T) @ (pencil.M @ space.derivative(0)[:, loose])
    nearby = team.share(space, pencil.form.beta * space.around(0, loose))
    own = omega * space.stiffness(0, nearby)[loose][:, loose]
    own += sparse.diags_array(1e-11 * own.diagonal())
    return team.factorise(sparse.block_array([[matrix, coupling], [coupling.T, own]]))


def _overlapping(pencil: Pencil, in_boxes: Preconditioner) -> Preconditioner:
    """On a Cartesian grid: the sum of the inverses on overlapping boxes, and on the cuts. It needs no matrix."""
    edges, count = pencil.basis.edges, pencil.T.shape[1]
    shape = count, pencil.T.shape[0]
    gather = sparse.csr_array((np.ones(len(edges)), (np.arange(len(edges)), edges)), shape=shape)
    scatter = gather.T
    blocks = [np.zeros((2, count - len(edges), 0))]
    for start in range(len(edges), count, 8):
        blocks.append(np.array(pencil.images(np.eye(count, min(8, count - start), -start)))[:, len(edges) :])
    stiffness, schur = np.concatenate(blocks, axis=2)

    def at(omega: float) -> Solve:
        on_cuts, on_edges = stiffness + omega * schur, in_boxes(omega)
        scale = np.outer(*[on_cuts.diagonal() ** -0.5] * 2)
        inverse = np.linalg.inv(on_cuts * scale) * scale

        def solve(residuals: np.ndarray) -> np.ndarray:
            result = gather @ on_edges(scatter @ residuals)
            result[len(edges) :] = inverse @ residuals[len(edges) :]
            return result

        return in_parts(solve)

    return at
