import numpy as np
import pytest

from formulations.solvers.reduced import ReducedModel


@pytest.mark.parametrize("s", [3.0, 3j])
def test_a_reduced_model_gives_back_the_solutions_that_it_was_built_from(s):
    rng = np.random.default_rng(0)
    K, M = (root @ root.T for root in rng.normal(size=(2, 30, 30)))
    b0, b1 = rng.normal(size=(2, 30))
    exact, other = (np.linalg.solve(K + shift * M, b0 + shift * b1) for shift in (s, 10 * s))
    reduced = ReducedModel.empty(lambda x: (K @ x, M @ x), b0, b1, typical=10).extended(other)
    rough, residual = reduced.solve(s)
    assert residual == pytest.approx(b0 + s * b1 - (K + s * M) @ rough)
    assert reduced.extended(exact).solve(s)[0] == pytest.approx(exact)
    assert len(reduced.extended(2 * other).V) == len(reduced.V)
