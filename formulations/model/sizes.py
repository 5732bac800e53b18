"""The rules for the default elements. They are in terms of sizes, distances and skin depths alone."""

from dataclasses import dataclass

import numpy as np

from formulations.model.model import MU0

# The elements at a body's surface are at most these fractions of its thickness, and of its skin depth.
# The corners of iron are far more singular than those of a conductor.
OF_CONDUCTOR, OF_IRON, OF_SKIN = 0.3, 0.06, 0.5
# Within the skin, the size grows by the factor e over this many skin depths.
SKIN_DEPTHS = 2.5
# Near a coil the size is this fraction of the distance, to which a fraction of the winding's thickness is added.
OF_DISTANCE, OF_WINDING = 0.9, 0.3
# A skin deeper than this fraction of the body's thickness needs no layers of its own.
DEEPEST_SKIN = 0.2
# A field that is followed as it dies away has even elements: so many skin depths long in metal, and in air this
# fraction of the thickness of the passage.
THROUGH_METAL, THROUGH_AIR = 1.0, 0.4
MOST_EVEN = 30  # after so many of them, nothing is left of it
# At a point of the focus the size is this fraction of what it would be, and it gains this part of the distance.
IN_FOCUS, FOCUS_SPREAD = 0.5, 0.4


@dataclass(frozen=True, eq=False)
class Focus:
    """Where a first solve has shown that the field needs more care."""

    points: np.ndarray  # (n, 3): the elements around these are made smaller
    screened: np.ndarray  # the patches of air in which the applied field and the reaction nearly cancel


@dataclass(frozen=True)
class Resolution:
    """`scale` multiplies all sizes, and `sharpness` divides those at surfaces. Away from a surface they gain
    `growth` times the distance. `refine` then halves them so many times.
    """

    degree: int | None = None
    refine: int = 0
    scale: float = 1.0
    growth: float = 1.0
    sharpness: float = 1.0
    focus: Focus | None = None

    @property
    def far(self) -> float:
        """The last element of open space. It holds an error of about 1e-4, which only sharpening need remove."""
        return 0.5 / self.sharpness**2 if self.sharpness > 1 else np.inf

    @property
    def spread(self) -> float:
        """What the size gains for each unit of distance from a coil."""
        return OF_DISTANCE * self.scale

    def through_screens(
        self, lengths: np.ndarray, thickness: np.ndarray, skin: np.ndarray, screened_air: np.ndarray
    ) -> np.ndarray:
        """The even size, (patches, 3), at which a field keeps its relative accuracy as it dies away.

        It does so across a wall of metal, and along a passage of air. `lengths` are the patches' own each way.
        """
        across_wall = lengths < 1.5 * thickness[:, None]
        along_passage = screened_air[:, None] & (lengths > 3.5 * thickness[:, None])
        sizes = np.where(across_wall, THROUGH_METAL * skin[:, None], np.inf)
        sizes = np.where(along_passage, THROUGH_AIR * thickness[:, None], sizes)
        return np.where(lengths < MOST_EVEN * sizes, self.scale * sizes, np.inf)

    def near_winding(self, distance: np.ndarray, thickness: float) -> np.ndarray:
        return self.spread * (distance + OF_WINDING * thickness)

    def at_surfaces(
        self,
        neighbours: np.ndarray,
        labels: np.ndarray,
        skin: np.ndarray,
        permeability: np.ndarray,
        thicknesses: tuple[np.ndarray, np.ndarray],
        exposed: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each side, (patches, 6): the size there, that in the skin, and the depth over which that grows.

        `neighbours` is the patch beyond each side, or −1, and `exposed` are the outer sides through which a
        field enters. The other arrays have one value for each patch.
        """
        of_body, of_layer = thicknesses
        iron, inner = permeability != 1, neighbours >= 0
        fraction = np.where(iron, OF_IRON, np.where(skin < np.inf, OF_CONDUCTOR, np.inf))
        size = np.minimum(fraction * np.minimum(of_body, of_layer), OF_SKIN * skin)
        border = inner & (labels[neighbours] != labels[:, None])
        # Flux fringes at the rim of a narrow gap beside iron.
        gap = np.where(~iron & (inner & iron[neighbours]).any(axis=1), of_layer, np.inf)
        rim = inner & ~iron[neighbours] & (gap[neighbours] > 2 * gap[:, None])
        sizes = np.minimum(np.where(border, size[:, None], np.inf), np.where(rim, gap[:, None] / 2, np.inf))
        entering = np.minimum(skin, fraction * of_body)
        depths = np.where(border, skin[:, None], np.where(exposed, entering[:, None], np.inf))
        return sizes * self.scale / self.sharpness, OF_SKIN * self.scale * depths, SKIN_DEPTHS * depths


def widening(highest: np.ndarray, lowest: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """The deepest skin of a sweep that needs layers, over the thinnest, from the depths at its two ends."""
    return np.maximum(np.minimum(lowest, DEEPEST_SKIN * thickness) / highest, 1)


def skin_depth(conductivity: np.ndarray, permeability: np.ndarray, frequency: float) -> np.ndarray:
    """δ = 1/√(π f μ σ). At 0 Hz it is very large, and only in an insulator is it infinite."""
    depth = np.maximum(np.pi * frequency * MU0 * permeability * conductivity, 1e-200) ** -0.5
    return np.where(conductivity > 0, depth, np.inf)
