"""The rules for the default tetrahedra. A body's size is the side of a cube of the same area."""

from collections.abc import Sequence

import numpy as np

from formulations.materials import Materials
from formulations.windings import Winding
from simplicial.creases import Creases
from simplicial.job import OPEN_SPACE, ORDER, Fineness
from simplicial.meshing import METRES

# What the cells gain for each unit of distance. Near 1, the mesher leaves long slivers in the air.
GRADING = 0.8
# The cells in a body are so many skin depths large, but between these shares of its size.
OF_SKIN, OF_SKIN_IN_IRON, LEAST_INSIDE, MOST_INSIDE = 10, 3, 0.25, 0.4
MOST_IN_IRON = 0.3  # if it does not conduct
# Near a coil they stay between these multiples of the distance, to which a share of the winding's thickness is added.
LEAST_OF_DISTANCE, MOST_OF_DISTANCE, OF_WINDING = 0.9, 1.5, 0.5
NEAR_MIRRORS, MIRRORING = 3, 100  # the same on iron that does not conduct, from this permeability on
# In skin depths: where the first layer ends. Each ends so many times deeper, and the last before so many depths.
FIRST_LAYER, LAYER_RATIO, DEEPEST, MOST_LAYERS = 0.65, 2.6, 7.5, 9
FRONT_LAYERS = 0.02, 0.05, 0.11, 0.2, 0.35  # in a superconductor, as shares of its thickness
MOST_LOST = 0.8  # layers at a mean vertex, before the skin counts as poorly resolved
# The cells at a crease are split if they are so many times wider than the detail there: once, and then again.
SPLIT_ONCE, SPLIT_AGAIN, MOST_SPLITS = 2, 8, 4
SPLITS_IN_IRON = 2  # whatever the skin
IN_A_SHEET = 0.3
FAINT = 0.01  # of the mean square of a field on a body: a crease with less is not split
ROUNDER_WITH_IRON = 1.4  # so many times more cells on a curve
# At the creases of a hollow body they are split once, and until they are below its thickness, this share of the
# distance to a coil, and so many times the width of a face there, such as a chamfer.
FROM_COILS, OF_NARROW_FACE = 0.35, 1.5
# At a probe, or a point of the focus, the edges are this share of what they would be, and gain so much with the
# distance. All such points together may multiply the tetrahedra by so much.
AT_POINTS, FROM_POINTS, MOST_FOR_POINTS = 0.3, 1.0, 3
HIGHER_ORDERS = 5e-3, 5e-4  # below each of these tolerances, the curved cells get one more
MANY_STEPS = 1e-3  # a finer tolerance takes enough of them to find out which probes need smaller cells
FAR_MARGIN = 20  # the tolerance over the error from the end of open space


def fineness(materials: Materials, label: int, frequency: float, scale: float) -> Fineness:
    if not materials.is_body[label]:
        return Fineness()
    skin = materials.skin_depth(frequency)[label]
    wanted = (OF_SKIN_IN_IRON if materials.is_iron[label] else OF_SKIN) * skin / METRES
    most = MOST_IN_IRON if materials.is_iron[label] and skin == np.inf else MOST_INSIDE
    return Fineness(scale * wanted, (scale * LEAST_INSIDE, scale * most))


def is_a_mirror(materials: Materials, label: int) -> bool:
    """Such as ferrite. A coil's detail holds little of the energy of its image, and does not get through."""
    is_plain = (
        not (materials.conducts[label] or materials.is_nonlinear[label]) and materials.is_isotropic[label]
    )
    return bool(is_plain and materials.permeability[label] >= MIRRORING)


def order_of_maps(tolerance: float | None, roundness: float) -> int:
    """Splitting a cell does not bring it nearer to a curved surface, so it must be near enough from the start.

    What asks for more `roundness` depends on the surface's normal, which is an order less exact.
    """
    if tolerance is None:
        return ORDER
    return ORDER + min(
        sum(tolerance < limit for limit in HIGHER_ORDERS) + (roundness > 1), len(HIGHER_ORDERS)
    )


def reach(tolerance: float | None) -> float:
    """Of open space, in radii of the bodies. Its end changes a result by about one over the cube of that."""
    return max(OPEN_SPACE, (FAR_MARGIN / (tolerance or 1)) ** (1 / 3))


def near_coils(materials: Materials, frequency: float, scale: float) -> Fineness:
    """A thin skin mirrors every detail of a coil's field, and so does the border of saturation."""
    wanted = OF_SKIN * materials.skin_depth(frequency).min() / METRES if materials.are_linear else 0
    return Fineness(scale * wanted, (scale * LEAST_OF_DISTANCE, scale * MOST_OF_DISTANCE))


def layer_depths(materials: Materials, frequencies: tuple[float, ...], scale: float) -> np.ndarray:
    """Where each layer ends, (labels, levels). They go from the thinnest skin of a sweep through the deepest."""
    thinnest = materials.depth_to_resolve(max(frequencies, default=0))
    deepest = materials.depth_to_resolve(min(frequencies, default=0))
    depths = scale * FIRST_LAYER * np.outer(thinnest, LAYER_RATIO ** np.arange(MOST_LAYERS))
    return np.where(depths < DEEPEST * deepest[:, None], depths, np.inf)


def finest_details(materials: Materials, thicknesses: np.ndarray, frequency: float) -> np.ndarray:
    """Of the field at the creases of each body: the skin depth δ, or in a sheet thinner than that, a part of δ²/t."""
    skins = materials.skin_depth(frequency)
    details = skins * np.maximum(1, IN_A_SHEET * np.minimum(skins / thicknesses, 1e6))
    return np.where(materials.is_hollow, thicknesses, details)


def widths_near_coils(windings: Sequence[Winding], points: np.ndarray) -> np.ndarray:
    """For creases of hollow bodies at some points."""
    details = [winding.distance(points) + OF_WINDING * winding.thickness for winding in windings]
    return FROM_COILS * np.min([np.full(len(points), np.inf), *details], axis=0)


def crease_widths(creases: Creases, materials: Materials, details: np.ndarray, step: int) -> np.ndarray:
    """How wide the cells at each crease may stay in one step of refinement.

    Flux crowds at every crease of iron. Current crowds at a hollow one, unless the skin is thin.
    """
    own, detail = materials[creases.bodies], details[creases.bodies]
    widths = np.where(creases.is_convex | own.is_iron, (SPLIT_AGAIN if step else SPLIT_ONCE) * detail, np.inf)
    widths = np.where(own.is_hollow & creases.is_convex, detail, widths)
    crowds = own.is_resolved & ~creases.is_convex & (SPLIT_ONCE * detail > creases.lengths)
    crowds |= own.is_hollow & creases.is_convex
    return np.where(step < np.where(own.is_iron, SPLITS_IN_IRON, crowds), 0, widths)
