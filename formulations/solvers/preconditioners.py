"""Real, positive approximations to the inverse of K + r S, on the ungauged columns T, where r = |s|.

All rest on K + r M being spectrally equivalent to it up to gradients, whatever the mesh and the degree.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from scipy import sparse

from formulations.linalg.columns import in_parts, with_zero_rows
from formulations.linalg.products import product
from formulations.solvers.coupled import Coupled
from formulations.solvers.system import System
from formulations.space import Operator

BAND = 100  # the largest ratio of two shifts that share a factorisation
# S is below M, and far below it for a field across a thin wall. About this share of M stands for it best.
SCHUR_SHARE = 0.15

Preconditioner = Callable[[float], Operator]  # for each r


def bands(costly: Preconditioner, sizes: np.ndarray) -> Iterator[tuple[np.ndarray, Preconditioner]]:
    """The numbers of some r at a time, largest first, with a preconditioner that is made once, at their middle."""
    waiting = np.argsort(-sizes)
    while len(waiting):
        band = waiting[sizes[waiting] * BAND >= sizes[waiting[0]]]
        yield band, _fixed_at(costly, np.sqrt(sizes[band[0]] * sizes[band[-1]]))
        waiting = waiting[len(band) :]


def _fixed_at(preconditioner: Preconditioner, r: float) -> Preconditioner:
    made_once = cache(partial(preconditioner, r))
    return lambda _: made_once()


def factorised(system: System, r: float) -> Operator:
    """The exact inverse of K + r M, with r lowered to suit S. It serves any geometry."""
    r *= SCHUR_SHARE
    loose = (system.loose_nodes | system.foil_nodes) & (r > 0)
    solve, count = _with_loose_nodes(system, r, loose), system.T.shape[1]
    return lambda residuals: solve(with_zero_rows(residuals, count + loose.sum()))[:count]


def gauss_seidel(coupled: Coupled, r: float) -> Operator:
    """On K + r M: the conductors exactly, then a cycle on Ω, and the conductors again.

    The loose nodes are among the columns of Ω, and are also solved with the conductors.
    """
    system, count = coupled.system, coupled.system.T.shape[1]
    loose = (system.loose_nodes | system.foil_nodes) & (r > 0)
    solve, loose_columns = _with_loose_nodes(system, r, loose), np.flatnonzero(loose[system.basis.nodes])
    if r == 0:
        return lambda residuals: with_zero_rows(solve(residuals[:count]), len(residuals))
    coupling = sparse.vstack([coupled.coupling, coupled.grid.matrix[loose_columns]], format="csr")
    into_conductors, out_of_conductors = product(coupling), product(sparse.csr_array(coupling.T))

    def precondition(residuals: np.ndarray) -> np.ndarray:
        on_T, on_Omega = residuals[:count], residuals[count:]
        in_conductors = solve(np.vstack([on_T, on_Omega[loose_columns]]))
        potentials = coupled.grid.cycle(on_Omega / r - out_of_conductors(in_conductors))
        in_conductors -= solve(r * into_conductors(potentials))
        potentials[loose_columns] += in_conductors[count:]
        return np.vstack([in_conductors[:count], potentials])

    return in_parts(precondition)


def _with_loose_nodes(system: System, r: float, loose: np.ndarray) -> Operator:
    """The inverse of K + r M on the columns T, followed by the gradients of the `loose` nodes."""
    space, assembler, processes = system.space, system.assembler, system.assembler.processes
    # Gradients have no stiffness, and for a small r almost no mass. This keeps them above round-off.
    has_mass = processes.total(system.M.diagonal()) > 0
    floor = system.T.power(2).T @ (1e-11 * system.K.diagonal() * has_mass)
    matrix = system.on_T(system.K + r * system.M)
    # The very flat cells of open space beside a foil have modes at round-off too, though they are no gradients.
    matrix += sparse.diags_array(np.maximum(floor, 1e-14 * matrix.diagonal()))
    if not loose.any():
        return processes.factorise(matrix)
    images = system.basis.images
    nodes = (images[0] if images else sparse.eye_array(len(loose), format="csc"))[:, loose]
    coupling = r * sparse.csr_array(system.T.T) @ (system.M @ (space.derivative(0) @ nodes))
    stiffness = assembler.stiffness(0, system.form.beta, space.support(0, abs(nodes).sum(axis=1) > 0))
    of_nodes = r * sparse.csr_array(nodes.T) @ stiffness @ nodes
    of_nodes += sparse.diags_array(1e-11 * of_nodes.diagonal())
    return processes.factorise(sparse.block_array([[matrix, coupling], [coupling.T, of_nodes]]))
