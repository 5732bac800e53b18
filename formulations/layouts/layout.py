"""A problem's geometry, laid out once, from which models of any fineness are made."""

from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Protocol

from cellcomplex import InputError
from cellcomplex.io import read_mesh
from formulations.layouts import missing_air, splines
from formulations.layouts.assignment import Regions
from formulations.layouts.patches import Patches
from formulations.layouts.sizes import Resolution
from formulations.layouts.skins import Band, bands_of
from formulations.layouts.traits import Traits
from formulations.model import checks
from formulations.model.model import Model
from formulations.problem import Geometry, Problem
from formulations.sources.applied import Applied

MOST_SCATTERED = 60  # solids. More would be too many for tetrahedra too.


class Discretizer(Protocol):
    """What a front end makes of a problem."""

    @property
    def traits(self) -> Traits: ...

    def model(self, resolution: Resolution) -> Model:
        """With elements that suit the sources and the frequencies, if solving it would fit in memory."""


class Draft(Protocol):
    """The patches that a front end makes of a problem, before it is known which skins they must resolve."""

    @property
    def patches(self) -> Patches: ...

    def fitted(self, regions: Regions, frequencies: tuple[float, ...]) -> Discretizer: ...


@dataclass(frozen=True, eq=False)
class Layout:
    discretizer: Discretizer
    places: tuple[int, ...]  # of the frequencies that it serves, among the problem's
    applied: Applied
    highest_frequency: float
    is_given: bool  # whether the user has drawn the air too
    has_ports: bool
    error_of_skins: float

    @property
    def traits(self) -> Traits:
        traits = self.discretizer.traits
        return replace(traits, floor=traits.floor + self.error_of_skins)

    def model(self, resolution: Resolution) -> Model:
        """With the checks that are the same on every front end."""
        model = self.discretizer.model(resolution)
        if self.is_given:
            missing_air.review(model, self.applied, self.has_ports)
        # Elements that are made for a skin, and then compared with others, need no rough check of it.
        is_compared = resolution.degree >= self.traits.default_degree
        is_checked = is_compared and not (self.is_given or self.traits.is_proven)
        if not resolution.is_a_check:
            checks.review(model, 0 if is_checked else self.highest_frequency, self.is_given)
        return model


def lay_out(problem: Problem, applied: Applied, may_be_hollow: bool = True) -> list[Layout]:
    """One for each band of frequencies in which the same bodies are hollow. The problem's lengths are in metres."""
    draft, layouts = _chosen(problem, applied), []
    every = Band(tuple(range(len(problem.frequencies))), ())
    for band in bands_of(problem, draft.patches) if may_be_hollow and every.places else [every]:
        frequencies = tuple(problem.frequencies[place] for place in band.places)
        regions = draft.patches.regions.hollowed(band.hollow, min(frequencies, default=0))
        layouts.append(
            Layout(
                discretizer=draft.fitted(regions, frequencies),
                places=band.places,
                applied=applied,
                highest_frequency=max(frequencies, default=0),
                is_given=problem.geometry is not None,
                has_ports=bool(problem.ports),
                error_of_skins=band.error,
            )
        )
    return layouts


def _chosen(problem: Problem, applied: Applied) -> Draft:
    """Splines where they can be had and are the cheaper, and else tetrahedra."""
    wish, obstacle = problem.discretization.elements, splines.obstacle(problem.solids, problem.walls)
    if problem.geometry is not None:
        return _of_geometry(problem, problem.geometry, applied)
    if obstacle and wish == "splines":
        raise InputError(
            f"elements: splines take only boxes and upright cylinders, and {obstacle}. Use tetrahedra."
        )
    if not obstacle and wish != "tetrahedra":
        if (
            wish == "splines"
            or sum(solid.count for solid in problem.solids) > MOST_SCATTERED
            or find_spec("netgen") is None
        ):
            return splines.lay_out(problem, applied)
        if found := splines.lay_out_if_cheap(problem, applied):
            return found
    from formulations.layouts import tetrahedra  # Its imports would slow the start of every run.

    return tetrahedra.lay_out(problem, applied)


def _of_geometry(problem: Problem, geometry: Geometry, applied: Applied) -> Draft:
    """Splines take patches and hexahedra as they are. All other cells are cheaper as tetrahedra."""
    wish = problem.discretization.elements
    if geometry.file is None or splines.is_spline_file(geometry.file):
        if wish == "tetrahedra":
            raise InputError(
                "elements: spline patches with their air are solved on splines. For tetrahedra, give the "
                "patches of the metal alone as the `file` of a solid."
            )
        return splines.lay_out(problem, applied)
    mesh = read_mesh(geometry.file)
    if wish == "splines" or (wish == "auto" and all(block.kind == "hexahedron" for block in mesh.blocks)):
        return splines.lay_out(problem, applied, mesh)
    from formulations.layouts import tetrahedra

    return tetrahedra.lay_out_mesh(problem, applied, mesh)
