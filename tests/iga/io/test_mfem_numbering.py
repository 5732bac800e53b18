import numpy as np

from iga.io.mfem_numbering import implied_edges, patch_knots, point_numbers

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
