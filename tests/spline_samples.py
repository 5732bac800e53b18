"""Small patches and spline files, written out in full, for the tests of geometry and of the readers."""

import warnings
from itertools import permutations, product

import numpy as np

from cellcomplex import InputWarning
from iga import Patch
from iga.geometry.group import group_patches

CUBE = Patch.box((0, 0, 0), (1, 1, 1))
PARAMETRISATIONS = list(product(permutations(range(3)), product((False, True), repeat=3)))

# Each of these holds the boxes [0, 1]³ and [1, 3] × [0, 1]², the second with u along y and v along x.
GEOPDES = """\
# nurbs mesh v.2.1
3 3 2 1 2
PATCH 1
1 1 1
2 2 2
0 0 1 1
0 0 1 1
0 0 1 1
0 1 0 1 0 1 0 1
0 0 1 1 0 0 1 1
0 0 0 0 1 1 1 1
1 1 1 1 1 1 1 1
PATCH 2
1 1 1
2 2 2
0 0 1 1
0 0 1 1
0 0 1 1
0.5 0.5 1.5 1.5 0.5 0.5 1.5 1.5
0 0.5 0 0.5 0 0.5 0 0.5
0 0 0 0 0.5 0.5 0.5 0.5
0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5
INTERFACE 1
1 2
2 3
1 1 1
Läufer aus Kupfer
1
air
2
bottom
2
1 5
2 5
"""

_BASIS = """<Basis type="TensorBSplineBasis3">
 <Basis type="BSplineBasis"><KnotVector degree="1">0 0 1 1</KnotVector></Basis>
 <Basis type="BSplineBasis"><KnotVector degree="1">2 2 4 4</KnotVector></Basis>
 <Basis type="BSplineBasis"><KnotVector degree="1">0 0 0.5 0.5</KnotVector></Basis>
</Basis>"""
GISMO = f"""\
<!-- before the declaration -->
<?xml version="1.0" encoding="UTF-8"?>
<xml>
<Geometry type="TensorBSpline3" id="7">
{_BASIS}
<coefs geoDim="3">0 0 0  1 0 0  0 1 0  1 1 0  0 0 1  1 0 1  0 1 1  1 1 1</coefs>
</Geometry>
<Geometry type="TensorNurbs3" id="8">
<Basis type="TensorNurbsBasis3"><weights>0.5 0.5 0.5 0.5 0.5 0.5 0.5 0.5</weights>
{_BASIS}
</Basis>
<coefs geoDim="3">1 0 0  1 1 0  3 0 0  3 1 0  1 0 1  1 1 1  3 0 1  3 1 1</coefs>
</Geometry>
<Function type="FunctionExpr" id="1">x > 0 && y > 0</Function>
<MultiPatch parDim="3" id="0">
<patches type="id_range">7 8</patches>
<interfaces>7 2 8 3  1 0 2  1 1 1</interfaces>
<boundary name="bottom">7 5  8 5</boundary>
</MultiPatch>
</xml>
"""

_TOPOLOGY = """\
MFEM NURBS mesh v1.0
# two boxes
dimension
3
elements
2
4 5 0 1 2 3 4 5 6 7
9 5 1 2 9 8 5 6 11 10
boundary
2
6 3 3 2 1 0
6 3 1 2 9 8
"""
_LINES = "knotvectors\n3\n" + "1 2 0 0 1 1\n" * 3
MFEM_PATCHES = f"""{_TOPOLOGY}edges
0
vertices
12
patches
{_LINES}dimension
3
controlpoints_cartesian
0 0 0 1  1 0 0 1  0 1 0 1  1 1 0 1  0 0 1 1  1 0 1 1  0 1 1 1  1 1 1 1
{_LINES}dimension
3
controlpoints
0.5 0 0 0.5  0.5 0.5 0 0.5  1.5 0 0 0.5  1.5 0.5 0 0.5
0.5 0 0.5 0.5  0.5 0.5 0.5 0.5  1.5 0 0.5 0.5  1.5 0.5 0.5 0.5
"""
MFEM_GLOBAL = f"""{_TOPOLOGY}edges
20
0 0 1  0 3 2  0 4 5  0 7 6
1 0 3  1 1 2  1 4 7  1 5 6  1 8 9  1 10 11
2 0 4  2 1 5  2 2 6  2 3 7  2 8 10  2 9 11
0 1 8  0 2 9  0 5 10  0 6 11
vertices
12
{_LINES}weights
1 1 1 1 1 1 1 1 1 1 1 1
FiniteElementSpace
FiniteElementCollection: NURBS1
VDim: 3
Ordering: 1
0 0 0  1 0 0  1 1 0  0 1 0  0 0 1  1 0 1  1 1 1  0 1 1  3 0 0  3 1 0  3 0 1  3 1 1
"""
TWO_BOXES = {"geopdes": GEOPDES, "gismo": GISMO, "mfem patches": MFEM_PATCHES, "mfem global": MFEM_GLOBAL}


def reparametrised(patch, order, backwards):
    """The same volume with its directions in another order, and some of them reversed."""
    knots = [
        1 - patch.knots[d][::-1] if back else patch.knots[d] for d, back in zip(order, backwards, strict=True)
    ]
    axes = np.flatnonzero(backwards).tolist()
    points, weights = (
        np.flip(patch.points.transpose(*order, 3), axes),
        np.flip(patch.weights.transpose(order), axes),
    )
    return Patch([patch.degrees[d] for d in order], knots, points, weights)


def with_point(patch, index, position):
    points = patch.points.copy()
    points[index] = position
    return Patch(patch.degrees, patch.knots, points, patch.weights)


def points_of(patch):
    """The images of a fixed grid of parameters, (5, 5, 5, 3)."""
    return group_patches([patch])[0].map([np.array([[0, 0.21, 0.5, 0.77, 1]])] * 3)[0][0]


def with_warnings(function, *arguments):
    """The result of a call, and its warnings. All must be about the input, and none from numpy."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.simplefilter("always", InputWarning)
        return function(*arguments), [str(warning.message) for warning in caught]
