import numpy as np
import pytest
from mesh_samples import rows
from spline_samples import with_warnings

from iga.io import read
from iga.io.mfem_numbering import CORNERS, implied_edges, patch_knots, point_numbers

CELLS = [[7, 1, 2, 3, 4, 5, 6, 0], [6, 2, 1, 5, 11, 9, 8, 10]]
# The numbers that MFEM 4.10 gives to the control points of these cells at degree 3, u running fastest.
FIRST = """
7 13 12 1 19 54 55 14 18 52 53 15 3 17 16 2 29 56 57 30 69 96 97 60 68 98 99 61 35 65 64 32 28 58 59
31 71 100 101 62 70 102 103 63 34 67 66 33 4 20 21 5 27 72 73 22 26 74 75 23 0 24 25 6
"""
SECOND = """
6 33 32 2 23 63 61 15 22 62 60 14 5 31 30 1 44 76 77 46 89 104 105 80 88 106 107 81 50 85 84 48 45
78 79 47 91 108 109 82 90 110 111 83 51 87 86 49 11 37 36 9 43 92 93 39 42 94 95 38 10 41 40 8
"""


def test_a_knot_vector_is_mirrored_for_a_patch_that_runs_against_it():
    knots = [np.array([0, 0, 0.25, 1, 1])] * 4
    first, second = (patch_knots(cell, implied_edges(CELLS), knots) for cell in CELLS)
    assert second[1][0] == first[1][0]
    assert np.diff(second[1][1]).tolist() == np.diff(first[1][1])[::-1].tolist() == [0, 0.75, 0.25, 0]


def test_the_numbers_are_those_of_mfem():
    first, second = point_numbers(CELLS, [(4, 4, 4)] * 2, 12, implied_edges(CELLS), [4] * 4, 112)
    assert first.ravel("F").tolist() == list(map(int, FIRST.split()))
    assert second.ravel("F").tolist() == list(map(int, SECOND.split()))


def two_cubes(second, knots):
    """Unit cubes at x = 0 and x = 1 that share the knots along y, on which alone they have an inner point."""
    corners = {v: CORNERS[v] for v in range(8)} | {8: (2, 0, 0), 9: (2, 1, 0), 10: (2, 0, 1), 11: (2, 1, 1)}
    along_y = [(0, 3), (1, 2), (4, 7), (5, 6), (8, 9), (10, 11)]
    others = [(0, 0, 1), (0, 3, 2), (0, 4, 5), (0, 7, 6), (0, 1, 8), (0, 2, 9), (0, 5, 10), (0, 6, 11)]
    others += [(2, 0, 4), (2, 1, 5), (2, 2, 6), (2, 3, 7), (2, 8, 10), (2, 9, 11)]
    edges = [*((1, *ends) for ends in along_y), *others]
    points = [*corners.values(), *(np.add(corners[a], corners[b]) / 2 for a, b in along_y)]
    return f"""MFEM NURBS mesh v1.0\ndimension 3\nelements 2\n1 5 0 1 2 3 4 5 6 7\n1 5 {second}\nboundary 0
        edges 20\n{rows(np.array(edges))}\nvertices 12
        knotvectors 3\n1 2 0 0 1 1\n1 3 0 0 {knots} 1 1\n1 2 0 0 1 1\nunitweights
        FiniteElementSpace\nFiniteElementCollection: NURBS1\nVDim: 3\nOrdering: 1\n{rows(np.array(points))}"""


@pytest.mark.parametrize(
    ("second", "knot", "doubtful"),
    [
        ("1 8 9 2 5 10 11 6", 0.25, False),
        ("2 1 8 9 6 5 10 11", 0.5, False),
        ("2 1 8 9 6 5 10 11", 0.25, True),
    ],
    ids=["same sense", "symmetric", "opposite senses"],
)
def test_unsymmetric_knots_on_an_edge_with_two_senses_give_a_warning(tmp_path, second, knot, doubtful):
    (tmp_path / "cubes.mesh").write_text(two_cubes(second, knot))
    domain, messages = with_warnings(read, tmp_path / "cubes.mesh")
    assert domain.volume() == pytest.approx(2)
    assert len(messages) == doubtful
    assert all("knot vector 1 is not symmetric, and patch 2" in message for message in messages)
