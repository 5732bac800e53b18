"""The rules for the default elements. They are in terms of sizes, distances and skin depths alone."""

from dataclasses import dataclass

import numpy as np

from formulations.problem import Discretization

# The elements at a body's surface are at most these fractions of its thickness, and of its skin depth.
# The corners of iron are far more singular than those of a conductor.
OF_CONDUCTOR, OF_IRON, OF_SKIN = 0.3, 0.06, 0.5
# At a hollow body they are this fraction of its thickness, of a gap beside it, or of its distance from a coil.
OF_HOLLOW = 0.05
# Within the skin, the size grows by the factor e over this many skin depths.
SKIN_DEPTHS = 2.5
# Near a coil the size is this fraction of the distance, to which a fraction of the winding's thickness is added.
OF_DISTANCE, OF_WINDING = 0.9, 0.3
# A skin deeper than this fraction of the body's thickness needs no layers of its own.
DEEPEST_SKIN = 0.2
# A field that is followed as it dies away has even elements: so many skin depths long in metal, and in air this
# fraction of the passage's width.
THROUGH_METAL, THROUGH_AIR = 1.0, 0.3
MOST_EVEN = 40  # of these in a row
BESIDE_FRONTS = 0.55  # the density of all other elements, whose error is far below that of a front
# At a point of the focus the size is this fraction of what it would be, and it gains this part of the distance.
IN_FOCUS, FOCUS_SPREAD = 0.3, 0.4


@dataclass(frozen=True, eq=False)
class Focus:
    """Where a first solve has shown that the field needs more care."""

    points: np.ndarray  # (n, 3): the elements around these are made smaller
    in_the_open: np.ndarray  # (n, 3): around these too, but not along arcs, which costs much for little
    screened: np.ndarray  # the patches of air in which the applied field and the reaction nearly cancel
    passages: np.ndarray  # the patches of air with a point that the field may reach only along them
    deep: bool  # whether the field has died away so far that the elements must follow it through the walls

    def __bool__(self) -> bool:
        return bool(len(self.points) or len(self.in_the_open) or self.screened.any())


@dataclass(frozen=True, eq=False)
class Splits:
    """Masks of a model's spans."""

    once: np.ndarray
    twice: np.ndarray  # those of them whose part at a crease is split again
    is_lopsided: bool = (
        False  # whether probes have led them, which need not have the symmetries of the bodies
    )


@dataclass(frozen=True)
class Resolution:
    """`scale` multiplies all sizes. Away from a surface they gain `growth` times the distance. `refine` then halves
    them so many times. `sharpness` divides the sizes at surfaces, and acts wherever a higher degree gains nothing.
    """

    degree: int
    refine: int = 0
    scale: float = 1.0
    growth: float = 1.0
    sharpness: float = 1.0
    focus: Focus | None = None
    splits: tuple[Splits, ...] = ()  # each of the elements that those before it leave
    fronts: int = 0  # the elements across a nonlinear conductor, if its field changes
    is_a_check: bool = False  # whether its results are only compared with those of a finer one
    most_memory: float = np.inf  # in bytes, if less than what is free

    @classmethod
    def of(cls, settings: Discretization, default_degree: int) -> "Resolution":
        size = settings.element_size
        return cls(settings.degree or default_degree, settings.refine, size, settings.growth or size)

    @property
    def parts(self) -> int:
        """Into which `refine` cuts each element each way."""
        return 2**self.refine

    @property
    def far(self) -> float:
        """The last element of open space. It holds an error of about 1e-4, which only sharpening need remove."""
        return 0.5 / self.sharpness**2 if self.sharpness > 1 else np.inf

    @property
    def spread(self) -> float:
        """What the size gains for each unit of distance from a coil."""
        return OF_DISTANCE * self.scale / self._density

    @property
    def _density(self) -> float:
        """About 1.5 for each doubling of the sharpness.

        Smooth splines miss what is finer than their elements, whatever their degree. That is the detail of a
        coil's field, and the tail of a skin where the elements grow fast.
        """
        return self.sharpness**0.6 * (BESIDE_FRONTS if self.fronts else 1)

    @property
    def in_focus(self) -> float:
        """The elements at the points of the focus, as a fraction of what they would be."""
        return IN_FOCUS / np.sqrt(max(self.sharpness, 1))

    def through_screens(self, lengths: np.ndarray, thickness: np.ndarray, skin: np.ndarray) -> np.ndarray:
        """The even size, (patches, 3), at which a field keeps its relative accuracy as it dies away.

        It does so across a wall of metal, and along a passage of air. `lengths` are the patches' own each way.
        """
        assert self.focus is not None
        in_wall = THROUGH_METAL * skin[:, None]
        across_wall = self.focus.deep & (lengths < np.minimum(1.5 * thickness[:, None], MOST_EVEN * in_wall))
        width = np.median(lengths, axis=1, keepdims=True)
        in_passage = np.maximum(THROUGH_AIR * width, lengths / MOST_EVEN)
        along_passage = self.focus.passages[:, None] & (lengths > 3.5 * width) & (in_passage < width)
        return self.scale * np.select([along_passage, across_wall], [in_passage, in_wall], np.inf)

    def where_leaning(self, lengths: np.ndarray, offsets: np.ndarray, gaps: np.ndarray) -> np.ndarray:
        """The even size, (patches, 3), in air that is sheared between two bodies.

        The edges of each leave detail on the other, about as wide as the gap, where no side asks for it.
        """
        size = self.spread * gaps[:, None]
        is_near = lengths.max(axis=1) < MOST_EVEN * gaps  # and not in open space
        return np.where(((offsets > 0) & is_near)[:, None], size, np.inf)

    def near_winding(self, distance: np.ndarray, thickness: float) -> np.ndarray:
        return self.spread * (distance + OF_WINDING * thickness)

    def at_surfaces(
        self,
        neighbours: np.ndarray,
        labels: np.ndarray,
        skin: np.ndarray,
        iron: np.ndarray,
        thicknesses: tuple[np.ndarray, np.ndarray],
        exposed: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each side, (patches, 6): the size there, that in the skin, and the depth over which that grows.

        `neighbours` is the patch beyond each side, or −1, and `exposed` are the outer sides through which a
        field enters. The other arrays have one value for each patch.
        """
        of_body, of_layer = thicknesses
        inner, fraction = neighbours >= 0, share_of_thickness(iron, skin)
        size = np.minimum(fraction * np.minimum(of_body, of_layer), OF_SKIN * skin)
        border = inner & (labels[neighbours] != labels[:, None])
        # Flux fringes at the rim of a narrow gap beside iron.
        gap = np.where(~iron & (inner & iron[neighbours]).any(axis=1), of_layer, np.inf)
        rim = inner & ~iron[neighbours] & (gap[neighbours] > 2 * gap[:, None])
        sizes = np.minimum(np.where(border, size[:, None], np.inf), np.where(rim, gap[:, None] / 2, np.inf))
        entering = np.minimum(skin, fraction * of_body)
        depths = np.where(border, skin[:, None], np.where(exposed, entering[:, None], np.inf))
        return (
            sizes * self.scale / self.sharpness,
            OF_SKIN * self.scale * depths,
            SKIN_DEPTHS * self._density * depths,
        )


def widening(highest: np.ndarray, lowest: np.ndarray, thickness: np.ndarray) -> np.ndarray:
    """The deepest skin of a sweep that needs layers, over the thinnest, from the depths at its two ends."""
    return np.maximum(np.minimum(lowest, DEEPEST_SKIN * thickness) / highest, 1)


def share_of_thickness(is_iron: np.ndarray, skin: np.ndarray) -> np.ndarray:
    """The size of the elements at a body's surface, over its thickness. Air asks for none."""
    return np.where(is_iron, OF_IRON, np.where(skin < np.inf, OF_CONDUCTOR, np.inf))
