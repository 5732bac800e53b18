"""Quadrature on a simplex. Points are barycentric, and the weights sum to 1/dimension!."""

from functools import cache
from itertools import permutations
from math import factorial

import numpy as np
from scipy.special import roots_jacobi

# By their order, rules on the tetrahedron with half the points of the conical ones. A row has the first three
# coordinates of a point, and the share of the volume for all its permutations. They solve the moment equations; the
# first two are those of Witherden and Vincent (2015).
SYMMETRIC = {
    3: [
        (0.31088591926330056, 0.31088591926330056, 0.31088591926330056, 0.45075170287206195),
        (0.09273525031089108, 0.09273525031089108, 0.09273525031089108, 0.2939721724654467),
        (0.04550370412565004, 0.04550370412565004, 0.45449629587435, 0.2552761246624909),
    ],
    4: [
        (0.25, 0.25, 0.25, 0.09548528946413055),
        (0.31570114977820274, 0.31570114977820274, 0.31570114977820274, 0.16931832483986958),
        (0.05048982259839644, 0.05048982259839644, 0.44951017740160354, 0.1913815669971462),
        (0.18883383102600082, 0.18883383102600082, 0.5751716375870005, 0.446485568740014),
        (0.021265472541483327, 0.021265472541483327, 0.8108302410985485, 0.09732924995884011),
    ],
    5: [
        (0.24935247440788627, 0.24935247440788627, 0.24935247440788627, 0.058170783194175534),
        (0.030198389558738294, 0.030198389558738294, 0.030198389558738294, 0.005614491850447545),
        (0.16225981099208525, 0.16225981099208525, 0.16225981099208525, 0.09512804390095714),
        (0.3221718723313418, 0.3221718723313418, 0.3221718723313418, 0.1191504121803319),
        (0.04896236062907616, 0.04896236062907616, 0.04896236062907616, 0.027561147953020546),
        (0.11101066204326274, 0.11101066204326274, 0.3889893379567373, 0.22664009313447647),
        (0.45924264741895254, 0.45924264741895254, 0.0020203122170993687, 0.09867504313032575),
        (0.033798842317614645, 0.033798842317614645, 0.7183673582872461, 0.12295292004983427),
        (0.18376054404261638, 0.18376054404261638, 0.03436676610425887, 0.24610706460643061),
    ],
}


@cache
def gauss_rule(dimension: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights that are exact to the degree 2 order − 1."""
    has_table = dimension == 3 and order in SYMMETRIC
    points, weights = _symmetric(order) if has_table else _conical(dimension, order)
    return points, weights / (weights.sum() * factorial(dimension))


def _symmetric(order: int) -> tuple[np.ndarray, np.ndarray]:
    points, weights = [], []
    for *coordinates, share in SYMMETRIC[order]:
        images = np.array(list(permutations([*coordinates, 1 - sum(coordinates)])))
        distinct = np.unique(images.round(10), axis=0, return_index=True)[1]
        points.append(images[distinct])
        weights.append(np.full(len(distinct), share / len(distinct)))
    return np.vstack(points), np.concatenate(weights)


def _conical(dimension: int, order: int) -> tuple[np.ndarray, np.ndarray]:
    """A simplex is a cone over one of a dimension less, whose rule Gauss–Jacobi points on the height extend."""
    if dimension == 0:
        return np.ones((1, 1)), np.ones(1)
    base, base_weights = gauss_rule(dimension - 1, order)
    roots, weights = roots_jacobi(order, dimension - 1, 0)
    heights = (roots + 1) / 2
    layers = [np.column_stack([(1 - height) * base, np.full(len(base), height)]) for height in heights]
    return np.vstack(layers), np.outer(weights, base_weights).ravel()
