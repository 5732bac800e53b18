"""Thick cuts: generators of H¹ of the air around conductors, directly or by Algorithm 2 of the paper.

A conductor is a subcomplex of K, or a mask over the top cells of K. The air is the closure of the other
top cells. All cochains here have a row for each edge or face of K, and are zero on `relative_to`.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cellcomplex.complex import CellComplex, check_complex
from cellcomplex.curl import inverse_curl
from cellcomplex.echelon import echelon
from cellcomplex.errors import InputError
from cellcomplex.groups import betti_numbers, cohomology, homology
from cellcomplex.incidence import selection
from cellcomplex.necks import wide_tree
from cellcomplex.numbering import Mask
from cellcomplex.tighten import tightened
from cellcomplex.trees import checked_cochain, spanning_tree

Conductor = CellComplex | ArrayLike


def thick_cuts(
    K: CellComplex,
    conductor: Conductor,
    relative_to: CellComplex | None = None,
    route: Literal["direct", "interface"] = "direct",
) -> sparse.csc_array:
    """A basis of H¹(air, relative_to), as integer columns over the edges of K, extended by zero.

    The direct route works on any complex and gives small cuts. The interface route is Algorithm 2; it
    needs a K with no tunnels of its own, relative to `relative_to`.
    """
    if route == "direct":
        air = _air(K, conductor)
        return _extension(K, air) @ cohomology(air, 1, relative_to).generators
    if route != "interface":
        raise InputError(f'the route is "direct" or "interface", not "{route}".')
    if tunnels := betti_numbers(K, relative_to)[1]:
        raise InputError(
            f"the interface route misses the {tunnels} generator(s) that the whole domain has, from a tunnel "
            'or from separate walls. Use route="direct".'
        )
    currents = thinned_currents(K, conductor, interface_generators(K, conductor, relative_to))
    try:
        lazy = lazy_generators(K, conductor, currents, relative_to)
    except InputError as error:
        raise InputError(
            "the interface route does not apply: a conductor's current has no way back, as when it links a "
            'wall or joins two cavities. Use route="direct".'
        ) from error
    return lean_generators(K, conductor, lazy, relative_to)


def interface(K: CellComplex, conductor: Conductor) -> CellComplex:
    """Γ, the subcomplex that conductor and air share."""
    metal = _metal(K, conductor)
    return K.subcomplex(metal) & K.subcomplex(~metal)


def interface_generators(
    K: CellComplex, conductor: Conductor, relative_to: CellComplex | None = None
) -> sparse.csc_array:
    """A basis of H¹(Γ, relative_to), extended by zero: the input of Algorithm 2."""
    surface = interface(K, conductor)
    return _extension(K, surface) @ cohomology(surface, 1, relative_to).generators


def thinned_currents(K: CellComplex, conductor: Conductor, cocycles: sparse.sparray) -> sparse.csc_array:
    """Step 1: the curl of each cocycle of Γ on the conductor's inner faces.

    Each is a loop of current just under the surface, free of divergence, and zero in the air and on Γ.
    """
    air = _air(K, conductor)
    return _rows_where(~K.shared_with(air, 2), K.boundary(2).T @ _edge_columns(K, cocycles))


def lazy_generators(
    K: CellComplex, conductor: Conductor, currents: sparse.sparray, relative_to: CellComplex | None = None
) -> sparse.csc_array:
    """Steps 2 to 4: the field of each current, from one spanning tree, restricted to the air.

    The columns span H¹(air, relative_to). Where Γ is a closed surface, they are twice as many as a basis.

    The tree spans the air first, keeping out of its narrow places, and only then enters the conductor. A field
    that is zero on that tree is zero in all the air, but for a sheet of edges across each hole that it circles.
    """
    air = _air(K, conductor)
    tree = spanning_tree(K, contract=air, root=relative_to)
    tree[K.shared_with(air, 1)] = wide_tree(air, relative_to)
    fields = inverse_curl(K, currents, relative_to, tree=tree)
    return _rows_where(K.shared_with(air, 1), fields if fields.ndim == 2 else fields.reshape((-1, 1)))


def lean_generators(
    K: CellComplex, conductor: Conductor, lazy: sparse.sparray, relative_to: CellComplex | None = None
) -> sparse.csc_array:
    """Integer combinations of the lazy generators that form a basis, found from their periods on Γ.

    They are chosen to share few edges, and then tightened as those of the direct route are.
    """
    surface, lazy, air = interface(K, conductor), _edge_columns(K, lazy), _air(K, conductor)
    cycles = _extension(K, surface) @ homology(surface, 1, relative_to).generators
    form = echelon(cycles.T @ lazy)
    basis, extension = _untangled(lazy @ form.change[:, form.columns]), _extension(K, air)
    cuts = extension @ tightened(air, sparse.csc_array(extension.T @ basis), air.shared_with(relative_to, 0))
    return _rows_where(K.shared_with(air, 1), cuts)


def _untangled(basis: sparse.csc_array) -> sparse.csc_array:
    """Another basis, in which each of the largest sheets belongs to one column alone.

    A sheet is all edges whose rows are equal up to sign.
    """
    rows = sparse.csr_array(basis)
    names = abs(rows @ np.random.default_rng(0).integers(1, 2**40, size=basis.shape[1]))
    _, edges, sizes = np.unique(names, return_index=True, return_counts=True)
    sheets = rows[edges[np.argsort(-sizes, kind="stable")]]
    chosen = sheets[echelon(sheets).rows].toarray()
    change = np.linalg.inv(chosen).round().astype(np.int64)
    if not np.array_equal(chosen @ change, np.eye(len(chosen))):  # Fractions would not give a basis.
        return basis
    return sparse.csc_array(basis @ sparse.csc_array(change))


def _metal(K: CellComplex, conductor: Conductor) -> Mask:
    """Which top cells of K are in the conductor."""
    check_complex(K)
    part = conductor if isinstance(conductor, CellComplex) else K.subcomplex(conductor)
    if part.counts[0] and part.dimension < K.dimension:
        raise InputError(
            f"the conductor has dimension {part.dimension}, but needs cells of dimension {K.dimension}. "
            "Give a region, not a surface."
        )
    return K.shared_with(part, K.dimension)


def _air(K: CellComplex, conductor: Conductor) -> CellComplex:
    metal = _metal(K, conductor)
    return K.subcomplex(~metal)


def _extension(K: CellComplex, part: CellComplex) -> sparse.csc_array:
    """The edges of K by those of a part of it: it extends a cochain by zero."""
    return selection(np.flatnonzero(K.shared_with(part, 1)), K.counts[1])


def _edge_columns(K: CellComplex, cochains: sparse.sparray) -> sparse.csc_array:
    values = checked_cochain(K, cochains, 1)
    if values.ndim != 2 or values.dtype.kind != "i":
        raise InputError(f"expected columns of integers, not shape {values.shape} and type {values.dtype}.")
    return sparse.csc_array(values)


def _rows_where(kept: Mask, matrix: sparse.sparray) -> sparse.csc_array:
    result = sparse.csc_array(matrix, copy=True)
    result.data *= kept[result.indices]
    result.eliminate_zeros()
    return result
