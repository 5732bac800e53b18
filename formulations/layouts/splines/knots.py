"""Knots that are graded towards the bodies' surfaces, the coils and the points of a focus."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from formulations.layouts.patches import Patches
from formulations.layouts.sizes import FOCUS_SPREAD, OF_HOLLOW, OF_WINDING, Resolution, widening
from formulations.layouts.splines.fronts import with_fronts
from formulations.windings import Winding
from iga import Domain, measures
from iga.grading import Sides, Spots, bends, element_sizes, grade, patch_lengths
from iga.locate import locate


def graded(
    domain: Domain,
    patches: Patches,
    resolution: Resolution,
    frequencies: Sequence[float],
    screened: np.ndarray,
) -> Domain:
    focus = resolution.focus
    sides = _sides(domain, patches, resolution, frequencies)
    targets = np.union1d(patches.bodies, np.flatnonzero(screened))
    spots = [_near(winding, domain, patches, targets, resolution) for winding in patches.applied.windings]
    unfocused = grade(domain, sides, _joined(spots))
    if focus is None:
        return unfocused
    for points, on_arcs in ((focus.points, True), (focus.in_the_open, False)):
        numbers, parameters = locate(domain, points)
        numbers, parameters = numbers[numbers >= 0], parameters[numbers >= 0]
        sizes = resolution.in_focus * element_sizes(unfocused, numbers, parameters)
        sizes = sizes if on_arcs else np.where(bends(domain)[numbers], np.inf, sizes)
        spots.append(Spots(numbers, parameters, sizes, FOCUS_SPREAD))
    return grade(domain, sides, _joined(spots))


def _sides(domain: Domain, patches: Patches, resolution: Resolution, frequencies: Sequence[float]) -> Sides:
    materials = patches.materials
    skin = materials.depth_to_resolve(max(frequencies, default=0))
    deepest = materials.depth_to_resolve(min(frequencies, default=0))
    thicknesses = measures.thicknesses(domain, patches.labels)
    at_sides = resolution.at_surfaces(
        domain.neighbours, patches.labels, skin, materials.is_iron, thicknesses, patches.exposed
    )
    if materials.is_hollow.any():
        at_skins = _at_skins(domain, patches, *thicknesses) * resolution.scale / resolution.sharpness
        at_sides = np.minimum(at_sides[0], at_skins), *at_sides[1:]
    sides = Sides(
        *at_sides, resolution.growth, resolution.far, widening(skin, deepest, thicknesses[0])[:, None]
    )
    offsets, gaps = measures.leans(domain)
    if offsets.any():
        # The small elements at an edge follow the lean, so that those straight above it are larger.
        growth = sides.growth / np.sqrt(max(1, (offsets / gaps).max()))
        even = resolution.where_leaning(patch_lengths(domain), offsets, gaps)
        sides = replace(sides, growth=growth, even=even)
    if resolution.focus is not None:
        through = resolution.through_screens(patch_lengths(domain), thicknesses[0], skin)
        sides = replace(sides, even=np.minimum(sides.even, through))
    return sides if materials.are_linear else with_fronts(sides, domain, patches, resolution, thicknesses[0])


def _at_skins(domain: Domain, patches: Patches, of_body: np.ndarray, of_layer: np.ndarray) -> np.ndarray:
    """The sizes, (patches, 6), at the surface of hollow bodies. Their edges are corrected over a few elements."""
    hollow, neighbours = patches.materials.is_hollow, domain.neighbours
    is_skin = hollow[:, None] & (neighbours >= 0) & ~hollow[neighbours]
    details = np.minimum(np.minimum(of_body, of_layer)[:, None], of_layer[neighbours])
    for winding in patches.applied.windings:
        edges = winding.edges(0.51 * winding.thickness)
        numbers, _, distances = measures.feet(domain, np.argwhere(is_skin), edges)
        np.minimum.at(details, numbers, distances[:, None] + OF_WINDING * winding.thickness)
    narrowest = patch_lengths(domain).min(axis=1, keepdims=True)  # such as at a small step
    return np.where(is_skin, np.minimum(OF_HOLLOW * details, narrowest / 2), np.inf)


def _near(
    winding: Winding, domain: Domain, patches: Patches, targets: np.ndarray, resolution: Resolution
) -> Spots:
    """The field of a winding has its finest detail where its edges come nearest to the targets or to a wall."""
    walls = [sides for (*_, sides), of in zip(patches.walls, patches.disturbed, strict=True) if winding in of]
    whole_patches = np.column_stack([targets, np.full(len(targets), -1)])
    edges = winding.edges(0.51 * winding.thickness)
    numbers, parameters, distances = measures.feet(domain, np.vstack([whole_patches, *walls]), edges)
    sizes = resolution.near_winding(distances, winding.thickness)[:, None]
    # A line that keeps its distance, such as a circle around the coil's axis, sees no detail.
    level = measures.variation(domain, numbers, parameters, winding.distance) < 1e-3 * sizes
    return Spots(numbers, parameters, np.where(level, np.inf, sizes), resolution.spread)


def _joined(groups: list[Spots]) -> Spots:
    nowhere = np.zeros(0, int), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0)
    rows = [(g.patches, g.parameters, g.sizes, np.full(len(g.patches), g.spread)) for g in groups]
    return Spots(*(np.concatenate(column) for column in zip(nowhere, *rows, strict=True)))
