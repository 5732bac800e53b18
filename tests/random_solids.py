"""Random boxes and cylinders, and what is true of them by elementary geometry and by Shapely."""

from itertools import combinations, pairwise

import numpy as np
import shapely

from iga.solids import Box, Cylinder


def arrangement(seed, *, step=None, round_share=0.6):
    """Shapes, labels, an enclosure and cuts. With a step, coordinates are multiples that often coincide."""
    rng = np.random.default_rng(seed)

    def draw(low, high, size=None):
        values = rng.uniform(low, high, size)
        return np.ceil(values / step) * step if step else values

    def shape(center, low, high):
        if rng.random() < round_share:
            inner = draw(0.1, 0.7) * (high < 2 and rng.random() < 0.4)
            return Cylinder(center, (inner, inner + draw(low, high)), 2 * draw(low, high))
        return Box(center - draw(low, high, 3), center + draw(low, high, 3))

    count = rng.integers(1, 5)
    shapes = [shape(draw(-1, 1, 3) * [1.0, 1.0, 0.5], 0.05, 1) for _ in range(count)]
    labels = [1, *rng.integers(0, 3, count - 1).tolist()]
    enclosure = shape(draw(-0.2, 0.2, 3), 1.2, 4) if rng.random() < 0.4 else None
    sides = [side for side in ("xmin", "ymax", "zmin") if rng.random() < 0.2]
    cuts = {side: float(draw(-1, 0.3)) * (1 if "min" in side else -1) for side in sides}
    return shapes, labels, enclosure, cuts


def heights(shape):
    if isinstance(shape, Box):
        return shape.lower[2], shape.upper[2]
    return shape.center[2] - shape.height / 2, shape.center[2] + shape.height / 2


def section(shape, z):
    if not heights(shape)[0] < z < heights(shape)[1]:
        return shapely.Polygon()
    if isinstance(shape, Box):
        return shapely.box(*shape.lower[:2], *shape.upper[:2])
    inner, outer = (shapely.Point(shape.center[:2]).buffer(r, quad_segs=512) for r in shape.radii)
    return outer - inner


def true_volume(shapes, labels, enclosure, cuts, label):
    """The volume of one label, with polygons of 2048 sides for circles."""
    limits = {a + end: far for a in "xyz" for end, far in (("min", -99), ("max", 99))} | cuts
    walls = [Box([limits[a + "min"] for a in "xyz"], [limits[a + "max"] for a in "xyz"])]
    walls += [enclosure] if enclosure else []
    volume = 0
    for bottom, top in pairwise(np.unique([heights(shape) for shape in shapes + walls])):
        z, region = (bottom + top) / 2, shapely.Polygon()
        for shape, its_label in zip(shapes, labels, strict=True):
            region = region | section(shape, z) if its_label == label else region - section(shape, z)
        volume += shapely.intersection_all([region, *(section(w, z) for w in walls)]).area * (top - bottom)
    return volume


def tangencies(shapes, enclosure=None, cuts={}):  # noqa: B006
    """The points x + iy at which a circle touches another, or the plane of a side."""
    shapes = [*shapes, enclosure]
    circles = [(complex(*s.center[:2]), r) for s in shapes if isinstance(s, Cylinder) for r in s.radii if r]
    lines = [
        (d, corner[d]) for s in shapes if isinstance(s, Box) for corner in (s.lower, s.upper) for d in (0, 1)
    ]
    lines += [("xy".index(name[0]), position) for name, position in cuts.items() if name[0] != "z"]
    points = []
    for (center, radius), (other, its_radius) in combinations(circles, 2):
        if center != other:
            tips = center + radius * np.sign(other - center) * np.array([1, -1])
            points += list(tips[np.abs(np.abs(tips - other) - its_radius) < 1e-9])
    for center, radius in circles:
        for d, position in lines:
            tips = center + radius * 1j**d * np.array([1, -1])
            points += list(tips[np.abs((tips / 1j**d).real - position) < 1e-9])
    return points
