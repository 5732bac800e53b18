"""Elements for nonlinear materials.

A field enters saturating steel and superconductors as a front, which may stand anywhere, so the elements there stay
small all the way through. And where a B–H curve is steep, a small error of H is a large one of B.
"""

from dataclasses import replace

import numpy as np

from formulations.layouts.patches import Patches
from formulations.layouts.sizes import BESIDE_FRONTS, Resolution
from iga import Domain
from iga.grading import Sides, bends, patch_lengths

FIRST_LAYER, LAYER_DEPTH = 0.15, 20  # in a superconductor: of the even size, and in its own sizes
DEEPER = 6  # what a patch gains of that size for each thickness that it lies below the surface
ALONG = 6  # elements, on the longest patch of a body
ACROSS = 2.5  # a patch lies across a body if it is no longer than so many times the body's thickness


def with_fronts(
    sides: Sides, domain: Domain, patches: Patches, resolution: Resolution, thickness: np.ndarray
) -> Sides:
    """`thickness` is that of each patch's body."""
    materials, labels, neighbours = patches.materials, patches.labels, domain.neighbours
    own, lengths = materials.is_nonlinear, patch_lengths(domain)
    is_straight = own[:, None] & ~bends(domain)
    longest = np.zeros(labels.max() + 1)
    np.maximum.at(longest, labels, (lengths * is_straight).max(axis=1))
    along = np.maximum(longest[labels] / ALONG, thickness / 2) * resolution.scale
    even = np.where(is_straight & materials.is_iron[:, None], along[:, None], np.inf)
    if not resolution.fronts:
        return replace(sides, even=np.minimum(sides.even, even))

    has_front = (own & materials.conducts)[:, None]
    entered = ((neighbours >= 0) & (labels[neighbours] != labels[:, None])) | patches.exposed
    size = (thickness * resolution.scale / (resolution.fronts * resolution.sharpness**0.5))[:, None]
    depths = _depths(domain, entered, lengths) / thickness[:, None]
    is_across = has_front & is_straight & (depths < 1) & (lengths < ACROSS * thickness[:, None])
    first = np.where(has_front & entered & materials.is_superconductor[:, None], FIRST_LAYER * size, np.inf)
    return replace(
        sides,
        sizes=sides.sizes / BESIDE_FRONTS,
        layers=np.minimum(sides.layers, first),
        depths=np.where(first < np.inf, LAYER_DEPTH * first, sides.depths),
        widening=np.where(has_front, 1e3, sides.widening),
        even=np.minimum(
            np.minimum(sides.even, even),
            np.where(is_across, size * (1 + DEEPER * np.minimum(depths, 1)), np.inf),
        ),
    )


def _depths(domain: Domain, entered: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """For each patch and direction, how far it is straight on to a side at which the field enters."""
    depths = np.where(entered, 0, np.inf)
    a, side_a, b, side_b = domain.interfaces[:, :4].T
    patch, side = np.append(a, b), np.append(side_a, side_b)
    other, its_side = np.append(b, a), np.append(side_b, side_a)
    while True:
        beyond = depths[other, its_side ^ 1] + lengths[other, its_side // 2]
        if not (beyond < depths[patch, side]).any():
            return depths.reshape(-1, 3, 2).min(axis=2)
        depths[patch, side] = np.minimum(depths[patch, side], beyond)
