import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import cellcomplex as cc
from cellcomplex.gauge import independent_edges


@given(st.integers(0, 10**6), st.booleans())
def test_the_curls_of_the_independent_edges_are_a_basis(seed, relative):
    rng = np.random.default_rng(seed)
    K = cc.CellComplex.from_voxels(rng.random((4, 4, 3)) < 0.7)
    fixed = K.subcomplex(rng.random(K.counts[2]) < 0.1 * relative, 2)
    curl, chosen = K.boundary(2).T.toarray(), independent_edges(K, fixed)
    assert not fixed.mask(1)[chosen].any()
    rank = np.linalg.matrix_rank
    assert len(chosen) == rank(curl[:, chosen]) == rank(curl[:, ~fixed.mask(1)])
