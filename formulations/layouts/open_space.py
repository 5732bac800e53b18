"""The condition at the far end of open space.

Usually the field has died away there, and either condition will do. Between two parallel planes it need not
have: a net current, or a net flux, would be closed by the far wall however distant that is. H×n = 0 on it leaves
no net current between flux-parallel planes, and no magnetomotive force between flux-normal ones, as infinite
space does.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cellcomplex.notices import warn
from formulations.layouts.assignment import Walls
from formulations.model.model import Kind

CLEARANCE = 10  # the coils' field is negligible beyond this many times their size


def far_condition(
    walls: Walls,
    pieces: np.ndarray,
    ports: int,
    far_points: np.ndarray,
    coils: np.ndarray | None,
    cancels: bool,
) -> Kind:
    """`pieces` numbers each patch's conductor, or is −1.

    `coils` is a box around the coils, if a wall disturbs their field. `cancels` says that a flux-normal one does,
    so that the far wall would have to cancel that field too.
    """
    kinds = {name: kind for name, kind, _ in walls}
    touched = {name: set(pieces[sides[:, 0]]) - {-1} for name, _, sides in walls}
    parallel = {name for name, kind in kinds.items() if kind == "flux-parallel"}
    pairs = [{f"{axis}min", f"{axis}max"} for axis in "xyz"]
    normal = [pair for pair in pairs if all(kinds.get(name) == "flux-normal" for name in pair)]
    # The conductors that join two flux-parallel planes. A further such plane would take their current back.
    bridges = len(set.intersection(*(touched[name] for name in parallel))) if parallel in pairs else 0
    if not (normal or bridges):
        return "flux-parallel"
    planes = "the walls {} and {}".format(*sorted(parallel if bridges else normal[0], reverse=True))
    if 0 < bridges <= ports:
        warn(
            f"between {planes}, open space gives a net current no way back. Its inductance is then unbounded, "
            "so reactances hold only for currents that sum to zero. Add an enclosure to carry the return current."
        )
        return "flux-parallel"
    if coils is not None:
        is_open = np.array([not pair <= kinds.keys() for pair in pairs])
        distance = np.linalg.norm((far_points - coils.mean(axis=0))[:, is_open], axis=1).min()
        if distance < CLEARANCE * np.linalg.norm(np.ptp(coils, axis=0)[is_open]) / 2:
            warn(
                f"the coils reach too far beyond the solids for open space between {planes}, so the "
                "results may be wrong. Add an enclosure around the coils."
            )
            return "flux-parallel" if cancels else "flux-normal"
    return "flux-normal"


def conductors(interfaces: np.ndarray, conducts: np.ndarray) -> np.ndarray:
    """For each patch the number of its connected conductor, or −1, given the pairs of patches that meet."""
    a, b = interfaces[conducts[interfaces].all(axis=1)].T
    links = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(len(conducts),) * 2)
    return np.where(conducts, connected_components(links, directed=False)[1], -1)
