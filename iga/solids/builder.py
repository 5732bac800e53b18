"""Choose a layout of the plane, and extrude it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from iga.geometry.domain import Domain
from iga.solids.axis import span
from iga.solids.extrusion import extrude
from iga.solids.plan import product
from iga.solids.scene import compose
from iga.solids.shapes import Box, Cylinder


def build(
    shapes: Sequence[Box | Cylinder],
    labels: Sequence[int],
    *,
    enclosure: Box | Cylinder | None = None,
    cuts: Mapping[str, float] = {},
) -> tuple[Domain, np.ndarray]:
    """Patches that fill the shapes and the air around them, and the label of each patch."""
    scene = compose(shapes, labels, enclosure, cuts)
    if any(prism.is_round for prism in (scene.room, *scene.solids)):
        raise NotImplementedError("cylinders")
    levels = [scene.levels(axis) for axis in range(3)]
    x, y, z = (span(level, walls, 1.0) for level, walls in zip(levels, scene.room.limits, strict=True))
    painted = scene.paint(product(x, y).middles, z.middles).reshape(len(x), len(y), len(z))
    if painted.any():
        painted = np.pad(painted, 1)
        levels = [
            axis.breaks[np.moveaxis(np.diff(painted, axis=d), d, 0).any(axis=(1, 2))]
            for d, axis in enumerate((x, y, z))
        ]
    stretch = max(np.ptp(level) for level in levels) / 2
    x, y, z = (span(level, walls, stretch) for level, walls in zip(levels, scene.room.limits, strict=True))
    plan = product(x, y)
    domain = replace(extrude(plan, z, scene), grid=(len(x), len(y), len(z)))
    return domain, scene.paint(plan.middles, z.middles).ravel()
