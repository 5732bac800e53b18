"""Betti numbers by gudhi, which shares no algorithm with this package."""

from math import isqrt

import numpy as np
from scipy import sparse

from cellcomplex.complex import CellComplex, check_complex
from cellcomplex.errors import InputError
from cellcomplex.numbering import Integers, entries

_LARGEST_PRIME = 46337  # gudhi's limit


def gudhi_betti_numbers(
    K: CellComplex, relative_to: CellComplex | None = None, prime: int = 1009
) -> tuple[int, ...]:
    """The four Betti numbers of the barycentric subdivision of K, with coefficients modulo `prime`.

    They equal `betti_numbers` unless the prime divides a torsion coefficient. Each cell must be a ball that
    does not touch itself, as the cells of a mesh are.
    """
    check_complex(K)
    is_in_range = isinstance(prime, int | np.integer) and 2 <= prime <= _LARGEST_PRIME
    if not is_in_range or any(prime % d == 0 for d in range(2, isqrt(prime) + 1)):
        raise InputError(f"gudhi needs a prime up to {_LARGEST_PRIME}, not {prime}.")
    try:
        import gudhi
    except ImportError:
        raise InputError(
            "the cross-check needs gudhi, which is not installed. Run `pip install gudhi`, or leave it out."
        ) from None
    if any(np.abs(K.boundary(k).data).max(initial=0) > 1 for k in (2, 3)):
        raise InputError("gudhi cannot check a complex in which a cell is glued to itself. Subdivide it.")

    # H(K, A) is the reduced homology of K with a cone on A. The apex is there even if A is empty.
    apex = sum(K.counts)
    tree = gudhi.SimplexTree()
    tree.insert([apex])
    for k in range(4):
        # Inserting a simplex inserts its faces, so only cells that bound no other cell are needed.
        faces = sparse.csr_array(K.boundary(k + 1))
        inside, inside_above = K.shared_with(relative_to, k), np.zeros(faces.shape[1], int)
        if k < 3:
            inside_above += K.shared_with(relative_to, k + 1)
        flags = _flags(K, k, np.flatnonzero(np.diff(faces.indptr) == 0))
        coned = _flags(K, k, np.flatnonzero(inside & (abs(faces) @ inside_above == 0)))
        for simplices in (flags, np.vstack([coned, np.full(coned.shape[1], apex)])):
            if simplices.size:
                tree.insert_batch(simplices, np.zeros(simplices.shape[1]))
    tree.compute_persistence(homology_coeff_field=prime, persistence_dim_max=True)
    betti = [*tree.betti_numbers(), 0, 0, 0]
    return (betti[0] - 1, *betti[1:4])


def _flags(K: CellComplex, k: int, cells: Integers) -> Integers:
    """The simplices (k + 1, n) of some k-cells: a cell, one of its faces, and so on down to a vertex."""
    chains = cells[None]
    for j in range(k, 0, -1):
        stored, lengths = entries(K.boundary(j).indptr, chains[0])
        chains = np.vstack([K.boundary(j).indices[stored], chains.repeat(lengths, axis=1)])
    return chains + np.cumsum([0, *K.counts[:k]])[:, None]
