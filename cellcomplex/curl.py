"""The inverse of the discrete curl: given j on the faces, find h on the edges with C h = j."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from cellcomplex.complex import CellComplex
from cellcomplex.echelon import echelon
from cellcomplex.errors import InputError
from cellcomplex.shapes import as_array
from cellcomplex.sweep import Sweep, sweep
from cellcomplex.trees import checked_cochain, pieces, spanning_tree


def inverse_curl(
    K: CellComplex,
    j: ArrayLike | sparse.sparray,
    relative_to: CellComplex | None = None,
    tolerance: float = 1e-9,
    tree: ArrayLike | None = None,
) -> NDArray | sparse.sparray:
    """An h with `K.boundary(2).T @ h == j` that is zero on `relative_to` and on a spanning tree.

    j has shape (f,) or (f, m) and is dense or sparse; h is alike. Integers are solved exactly. For real or
    complex j, the residual of each column is at most `tolerance` times its largest entry. `tree` is a mask
    over the edges, by default `spanning_tree(K, root=relative_to)`. If there is no h, the error says why.
    """
    given = checked_cochain(K, j, 2)
    currents = sparse.csr_array(given.reshape((given.shape[0], 1)) if given.ndim == 1 else given)
    if not (isinstance(tolerance, Real) and tolerance >= 0):
        raise InputError(f"the tolerance must be zero or more, not {tolerance!r}.")
    allowed = np.zeros(currents.shape[1])
    if currents.dtype.kind != "i":
        np.maximum.at(allowed, currents.indices, tolerance * np.abs(currents.data))
    gauge = spanning_tree(K, root=relative_to) if tree is None else _checked_tree(K, tree, relative_to)

    order = sweep(K.boundary(2).T, ~(gauge | K.shared_with(relative_to, 1)))
    h = _solve(order, currents)
    if _excess(currents - order.matrix @ h, allowed):
        raise InputError(_obstruction(K, currents, relative_to, order, allowed))
    if sparse.issparse(given):
        return sparse.csc_array(h) if given.ndim == 2 else sparse.coo_array(h).reshape((K.counts[1],))
    return h.toarray().reshape(K.counts[1], *given.shape[1:])


def _solve(order: Sweep, currents: sparse.csr_array) -> sparse.csr_array:
    """Back-substitute, then choose the free parameters to satisfy the faces that are left over."""
    h = order.solve(currents)
    modes = order.modes()
    form = echelon(order.matrix @ modes)
    if not len(form.rows):
        return h
    residual = (currents[form.rows] - order.matrix[form.rows] @ h).toarray()
    triangle = form.reduced[:, form.columns].tocsr()[form.rows]
    divide = np.floor_divide if residual.dtype.kind == "i" else np.true_divide
    parameters = np.zeros_like(residual)
    for i, pivot in enumerate(triangle.diagonal()):
        row = slice(triangle.indptr[i], triangle.indptr[i + 1])
        parameters[i] = divide(residual[i] - triangle.data[row] @ parameters[triangle.indices[row]], pivot)
    return h + modes @ (form.change[:, form.columns] @ sparse.csr_array(parameters))


def _excess(residual: sparse.sparray, allowed: NDArray) -> tuple[int, int, complex] | None:
    """The row, column and value of the largest entry that exceeds what its column allows."""
    entries = sparse.coo_array(residual)
    over = np.abs(entries.data) - allowed[entries.col]
    if over.max(initial=0) <= 0:
        return None
    worst = over.argmax()
    return entries.row[worst], entries.col[worst], entries.data[worst]


def _obstruction(
    K: CellComplex,
    currents: sparse.csr_array,
    relative_to: CellComplex | None,
    order: Sweep,
    allowed: NDArray,
) -> str:
    """Why no h exists."""

    def about(column: int) -> str:
        return ("j" if currents.shape[1] == 1 else f"column {column} of j") + " is not a curl"

    fixed = np.flatnonzero(K.shared_with(relative_to, 2))
    if found := _excess(currents[fixed], allowed):
        face, column, value = found
        return (
            f"{about(column)}: it is {value:.3g} on face {fixed[face]} of relative_to, where h must be zero."
        )
    if found := _excess(K.boundary(3).T @ currents, allowed):
        cell, column, value = found
        return f"{about(column)}: its divergence in cell {cell} is {value:.3g}, and must be zero."
    if currents.dtype.kind == "i":  # if fractions solve it, the obstruction is torsion
        currents = currents.astype(float)
        allowed = np.full(len(allowed), 1e-6)
    if found := _excess(currents - order.matrix @ _solve(order, currents), allowed):
        face, column, _ = found
        surface = "a closed surface" + (", or one whose rim lies in relative_to," if relative_to else "")
        return f"{about(column)}: it has a net flux through {surface} that contains face {face}."
    return (
        "j is the curl of no integer h, because the complex has torsion. Give j as floats to get fractions."
    )


def _checked_tree(K: CellComplex, tree: ArrayLike, relative_to: CellComplex | None) -> NDArray[np.bool_]:
    mask = as_array(tree, "the tree")
    if mask.dtype != bool or mask.shape != (K.counts[1],):
        raise InputError(f"the tree needs one boolean for each of the {K.counts[1]} edges.")
    # With relative_to shrunk to node 0, a forest has as many edges and pieces together as nodes.
    count = K.counts[0] + 1
    node = np.where(K.shared_with(relative_to, 0), 0, np.arange(1, count))
    if mask.sum() + pieces(node[K.edge_rows[:, mask]], count).max() + 1 != count:
        raise InputError("the tree has a loop, or a path with both ends in relative_to.")
    return mask
