"""The cohomology of the insulator, in a basis that means something."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

import cellcomplex as cc
from cellcomplex.gauge import independent_columns


@dataclass(frozen=True, eq=False)
class Holes:
    """Columns over the edges. The cuts and the windows together span H¹(insulator, flux-normal walls)."""

    cuts: sparse.csc_array  # each carries a current in the conductors
    windows: sparse.csc_array  # free of curl there too: flux that crosses the whole model, or circles in it
    membranes: sparse.csc_array  # the same span as the cuts, but each lies across a single hole
    cycles: sparse.csc_array  # cycle i gives 1 with membrane i, and 0 with the others and with the windows


def find_holes(
    mesh: cc.CellComplex,
    metal: np.ndarray,
    flux_normal: cc.CellComplex,
    distant: cc.CellComplex,
    route: Literal["direct", "interface"],
) -> Holes:
    """`metal` is a mask of the solids, and `distant` are the walls that no metal touches."""
    air, windows = mesh.subcomplex(~metal), cc.cohomology(mesh, 1, flux_normal).generators
    if not metal.any():
        return Holes(windows[:, :0], windows, windows[:, :0], windows[:, :0])
    loops = air.inclusion(1) @ cc.homology(air, 1, flux_normal).generators

    def adding_to(chosen: sparse.csc_array, candidates: sparse.csc_array) -> sparse.csc_array:
        """Those candidates that add something to what is chosen."""
        known, new = ((loops.T @ columns).toarray() for columns in (chosen, candidates))
        rest = new - known @ np.linalg.lstsq(known, new)[0] if known.size else new
        return candidates[:, independent_columns(np.round(rest, 12))]

    cuts = air.inclusion(1) @ cc.cohomology(air, 1, flux_normal).generators
    membranes = adding_to(windows, cuts)
    if (distant.mask(1) @ abs(membranes)).any():
        # By its count of edges, the space around a ring can be narrower than its hole.
        inner = adding_to(windows, cc.thick_cuts(mesh, metal, flux_normal | distant))
        membranes = sparse.hstack([inner, adding_to(sparse.hstack([windows, inner]), cuts)], format="csc")
    periods = (loops.T @ sparse.hstack([membranes, windows])).toarray()
    duals = np.round(np.linalg.pinv(periods)[: membranes.shape[1]], 12)
    cycles = sparse.csc_array(loops @ sparse.csc_array(duals.T))
    if route == "direct":
        return Holes(membranes, windows, membranes, cycles)
    by_interface = adding_to(windows, cc.thick_cuts(mesh, metal, flux_normal, route))
    return Holes(by_interface, windows, membranes, cycles)
