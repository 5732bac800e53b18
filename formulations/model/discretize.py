"""From a problem to patches, and from patches to a model. No other module of this package knows of splines."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from cellcomplex import InputError
from cellcomplex.io import read_mesh
from cellcomplex.notices import warn
from formulations.model import assignment, memory
from formulations.model.forecast import Forecast, advice
from formulations.model.model import Kind, Model, Wall, position
from formulations.model.open_space import conductors, far_condition
from formulations.model.sizes import FOCUS_SPREAD, Resolution, skin_depth, widening
from formulations.problem import Geometry, Problem, Solid
from formulations.problem import Wall as WallTable
from formulations.sources.applied import Applied, inner_points, overlap
from formulations.windings import Winding
from iga import DeRhamComplex, Domain, measures, solids
from iga.front_end import SplineFrontEnd
from iga.grading import Sides, Spots, bends, element_sizes, grade, patch_lengths
from iga.locate import locate
from iga.solids.census import Census

DEGREE_ON_MESHES, DEGREE_ON_SPLINES = 2, 3
SOME_COILS = 40


@dataclass(frozen=True, eq=False)
class Layout:
    """A problem in metres, laid out in patches. Each patch has a label, and each wall rows of (patch, side)."""

    problem: Problem
    applied: Applied
    domain: Domain
    regions: assignment.Regions
    labels: np.ndarray
    walls: assignment.Walls
    is_mesh: bool = False

    @property
    def default_degree(self) -> int:
        return DEGREE_ON_MESHES if self.is_mesh else DEGREE_ON_SPLINES

    def model(self, resolution: Resolution, frequency: float, formulation: str, solver: str) -> Model:
        """The model with elements that suit the frequency, if solving it would fit in memory."""
        job = replace(memory.Job.of(self.problem), formulation=formulation, solver=solver)
        screened = self._screened(resolution)
        self._review_some_coils(resolution, frequency, screened, job)
        domain = self.domain if self.is_mesh else self._graded(resolution, frequency, screened)
        degree, parts = resolution.degree or self.default_degree, 2**resolution.refine
        estimate = self._required_memory(domain, resolution, screened, job)
        splines = DeRhamComplex(domain, degree, parts)
        walls = tuple(
            self._wall(name, kind, splines.trace(sides).control_mesh.mask(2), bool(disturbed))
            for (name, kind, sides), disturbed in zip(self.walls, self._disturbed, strict=True)
        )
        labels = self.labels[splines.cell_patches]
        return Model(
            SplineFrontEnd(splines),
            self.regions.names,
            labels,
            self.regions.conductivity[labels],
            self.regions.permeability[labels],
            walls,
            self.problem.discretization.cuts,
            estimate,
            splines.cell_patches,
            screened[splines.cell_patches],
        )

    def _review_some_coils(
        self, resolution: Resolution, frequency: float, screened: np.ndarray, job: memory.Job
    ) -> None:
        """Grading towards hundreds of coils takes long, and a few of them may already ask for too much."""
        stride = len(self.applied.windings) // SOME_COILS
        if stride > 1 and not self.is_mesh:
            fewer = replace(self, applied=replace(self.applied, windings=self.applied.windings[::stride]))
            self._required_memory(fewer._graded(resolution, frequency, screened), resolution, screened, job)

    def _required_memory(
        self, domain: Domain, resolution: Resolution, screened: np.ndarray, job: memory.Job
    ) -> float:
        """The bytes that solving on these elements will take. If they are not free, that is an error."""
        degree, parts = resolution.degree or self.default_degree, 2**resolution.refine
        cells, couplings = measures.net_sizes(domain, degree, parts)
        elements, is_iron = measures.element_counts(domain, parts), self._permeability != 1
        whole, metal, cancelling = (
            memory.Part.of(cells[chosen], couplings[chosen], elements[chosen], degree)
            for chosen in (slice(None), self._conductivity > 0, is_iron | screened)
        )
        one, other = self._conductivity[domain.interfaces[:, [0, 2]].T]
        unlike_metals_touch = ((one > 0) & (other > 0) & (one != other)).any()
        needs_factors = unlike_metals_touch and job.formulation != "a-phi"
        grid = bool(domain.grid) and not (needs_factors or self._conductivity[is_iron].any())
        structure = memory.Structure(grid, bool(domain.layers), bool(is_iron.any()), degree * parts > 1)
        needed = memory.estimate(whole, metal, cancelling, structure, job)
        if needed > resolution.most_memory:
            raise memory.TooLarge(f"the elements would need about {needed / 1e9:.1f} GB.")
        memory.require(needed, f"a control mesh of {whole.cells:,.0f} cells", advice(self.problem))
        return needed

    def _wall(self, name: str, kind: Kind, faces: np.ndarray, disturbs: bool) -> Wall:
        if kind != "far":
            return Wall(name, kind, kind, faces, disturbs)
        return Wall(name, kind, self._far, faces, self._far == "flux-normal" and self._cancels_coils)

    @cached_property
    def _far(self) -> Kind:
        sides = next(sides for _, kind, sides in self.walls if kind == "far")
        points = measures.side_samples(self.domain, sides)[0].reshape(-1, 3)
        coils = self.applied.bounds if any(self._disturbed) else None
        pieces = conductors(self.domain.interfaces[:, [0, 2]], self._conductivity > 0)
        return far_condition(self.walls, pieces, len(self.problem.ports), points, coils, self._cancels_coils)

    @cached_property
    def _cancels_coils(self) -> bool:
        """Whether a flux-normal wall acts on the coils' field. A far wall of that kind must then do so too."""
        return any(
            of for (_, kind, _), of in zip(self.walls, self._disturbed, strict=True) if kind == "flux-normal"
        )

    @cached_property
    def _exposed(self) -> np.ndarray:
        """The sides, (patches, 6), through which a wall drives the uniform field. They are surfaces, not mirrors."""
        exposed, uniform = np.zeros((len(self.domain), 6), bool), self.applied.uniform
        for _, kind, sides in self.walls:
            if kind != "far" and uniform is not None:
                areas = measures.side_samples(self.domain, sides)[1].sum(axis=1)
                imposed = np.cross(areas, uniform) if kind == "flux-normal" else areas @ uniform[:, None]
                whole = np.linalg.norm(uniform) * np.linalg.norm(areas, axis=1)
                exposed[*sides.T] = np.linalg.norm(imposed, axis=1) > 1e-6 * whole
        return exposed

    @cached_property
    def _conductivity(self) -> np.ndarray:
        return self.regions.conductivity[self.labels]

    @cached_property
    def _permeability(self) -> np.ndarray:
        return self.regions.permeability[self.labels]

    @cached_property
    def _bodies(self) -> np.ndarray:
        return np.flatnonzero((self._conductivity > 0) | (self._permeability != 1))

    @cached_property
    def _disturbed(self) -> list[list[Winding]]:
        """For each wall, the windings whose own field breaks its condition."""
        return [
            []
            if kind == "far"
            else self.applied.disturbed_by(kind, *measures.side_samples(self.domain, sides))
            for _, kind, sides in self.walls
        ]

    def _screened(self, resolution: Resolution) -> np.ndarray:
        """The patches in which to solve for the whole field: the focus's that hold no coil, and then all bodies."""
        screened = np.zeros(len(self.domain), bool)
        if resolution.focus is None or not resolution.focus.screened.any():
            return screened
        screened |= resolution.focus.screened
        for winding in self.applied.windings:
            patches, _ = locate(self.domain, inner_points(winding), among=np.flatnonzero(screened))
            screened[patches[patches >= 0]] = False
        screened[self._bodies] = True
        return screened

    def _graded(self, resolution: Resolution, frequency: float, screened: np.ndarray) -> Domain:
        sides = self._sides(resolution, frequency, screened)
        targets = np.union1d(self._bodies, np.flatnonzero(screened))
        found = [self._spots(winding, targets, resolution) for winding in self.applied.windings]
        graded = grade(self.domain, sides, _joined(found))
        if resolution.focus is None:
            return graded
        for points, on_arcs in ((resolution.focus.points, True), (resolution.focus.in_the_open, False)):
            patches, parameters = locate(self.domain, points)
            patches, parameters = patches[patches >= 0], parameters[patches >= 0]
            sizes = resolution.in_focus * element_sizes(graded, patches, parameters)
            sizes = sizes if on_arcs else np.where(bends(self.domain)[patches], np.inf, sizes)
            found.append(Spots(patches, parameters, sizes, FOCUS_SPREAD))
        return grade(self.domain, sides, _joined(found))

    def _sides(self, resolution: Resolution, frequency: float, screened: np.ndarray) -> Sides:
        lowest = min(self.problem.frequencies, default=frequency)
        skin, deepest = (skin_depth(self._conductivity, self._permeability, f) for f in (frequency, lowest))
        thicknesses = measures.thicknesses(self.domain, self.labels)
        at_sides = resolution.at_surfaces(
            self.domain.neighbours, self.labels, skin, self._permeability, thicknesses, self._exposed
        )
        wider = widening(skin, deepest, thicknesses[0])[:, None]
        sides = Sides(*at_sides, resolution.growth, resolution.far, wider)
        if resolution.focus is None:
            return sides
        return replace(
            sides, even=resolution.through_screens(patch_lengths(self.domain), thicknesses[0], skin)
        )

    def _spots(self, winding: Winding, patches: np.ndarray, resolution: Resolution) -> Spots:
        """The field of a winding has its finest detail where its edges come nearest to the patches or to a wall."""
        walls = [sides for (*_, sides), of in zip(self.walls, self._disturbed, strict=True) if winding in of]
        targets = np.vstack([np.column_stack([patches, np.full(len(patches), -1)]), *walls])
        patches, parameters, distances = measures.feet(
            self.domain, targets, winding.edges(0.51 * winding.thickness)
        )
        sizes = resolution.near_winding(distances, winding.thickness)[:, None]
        # A line that keeps its distance, such as a circle around the coil's axis, sees no detail.
        level = measures.variation(self.domain, patches, parameters, winding.distance) < 1e-3 * sizes
        return Spots(patches, parameters, np.where(level, np.inf, sizes), resolution.spread)

    def check_coils(self) -> None:
        """Refuse a winding that reaches into a body. It may touch one."""
        for name, winding in zip(self.applied.names, self.applied.windings, strict=True):
            points = inner_points(winding)
            patches, _ = locate(self.domain, points, among=self._bodies)
            for hit in np.flatnonzero(patches >= 0)[:1]:
                region = self.regions.names[self.labels[patches[hit]] - 1]
                raise overlap(name, region, position(points[hit]))

    def check_remains(self) -> None:
        """Warn if the walls or later solids have left none of the coils, or none of the bodies."""
        if self.regions.names and not self.labels.any():
            message = "no body is left: all lie beyond the walls, or under later solids of air."
            warn(message)
        samples = (inner_points(winding) for winding in self.applied.windings)
        if (
            self.problem.geometry is None
            and any(self._disturbed)
            and not any(
                (locate(self.domain, points[:: 1 + len(points) // most])[0] >= 0).any()
                for points in samples
                for most in (50, 5000)
            )
        ):
            message = (
                "every coil lies beyond the walls, which shut its field out. Move the coils or the walls."
            )
            warn(message)


def _joined(groups: list[Spots]) -> Spots:
    nowhere = np.zeros(0, int), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0)
    rows = [(g.patches, g.parameters, g.sizes, np.full(len(g.patches), g.spread)) for g in groups]
    return Spots(*(np.concatenate(column) for column in zip(nowhere, *rows, strict=True)))


def lay_out(problem: Problem) -> Layout:
    """The patches of a problem whose lengths are in metres."""
    applied, regions = Applied.of(problem), assignment.Regions.of(problem)
    if problem.geometry is None:
        domain, labels = _from_solids(problem, applied, regions)
        layout = Layout(
            problem, applied, domain, regions, labels, assignment.of_solids(problem, domain.surfaces)
        )
    else:
        domain, is_mesh = _from_geometry(problem, problem.geometry, regions)
        if domain.defects:
            raise InputError(f"geometry: cannot be solved on. {domain.defects[0]}")
        labels = assignment.labels(problem, regions, domain.regions, len(domain), is_mesh)
        outer = measures.outer_sides(domain)
        walls = assignment.of_geometry(
            problem, domain.surfaces, outer, measures.side_samples(domain, outer)[0]
        )
        layout = Layout(problem, applied, domain, regions, labels, walls, is_mesh)
    layout.check_coils()
    layout.check_remains()
    return layout


def _from_solids(
    problem: Problem, applied: Applied, regions: assignment.Regions
) -> tuple[Domain, np.ndarray]:
    label_of = {name: label for label, name in enumerate(regions.names, 1)}
    shapes = [_shape(solid) for solid in problem.solids]
    labels = [label_of.get(solid.name, 0) for solid in problem.solids]
    # With no bodies, the air needs something to be wrapped around.
    if not any(labels):
        shapes, labels = [solids.Box(*applied.bounds)], [0]
    enclosure = next((_shape(wall) for wall in problem.walls if wall.box or wall.cylinder), None)
    cuts = {key: value for wall in problem.walls for key, value in wall.planes.items()}
    upright = [coil.circular for coil in problem.coils if coil.circular and not any(coil.circular.axis[:2])]
    circles = [(c.center[0], c.center[1], max(c.radii[0], c.radii[1] / 4)) for c in upright]
    forecast = Forecast(problem, regions, problem.discretization.degree or DEGREE_ON_SPLINES)
    review = partial(_review_census, forecast)
    return solids.build(shapes, labels, enclosure=enclosure, cuts=cuts, circles=circles, review=review)


def _review_census(forecast: Forecast, census: Census) -> None:
    """The control cells are those of the plane times those along z."""
    x, y, z = (
        forecast.cells_along(*census.along(axis, forecast.sizes_at(faces.labels, faces.thicknesses)))
        for axis, faces in enumerate(census.faces)
    )
    in_plane = x * y if census.quadrilaterals is None else forecast.cells_in_plane(census.quadrilaterals)
    forecast.review_solids(in_plane * z, census.workspace)


def _shape(table: Solid | WallTable) -> solids.Box | solids.Cylinder:
    if table.cylinder is not None:
        return solids.Cylinder(table.cylinder.center, table.cylinder.radii, table.cylinder.height)
    assert table.box is not None
    return solids.Box(*table.box)


def _from_geometry(problem: Problem, geometry: Geometry, regions: assignment.Regions) -> tuple[Domain, bool]:
    from iga.io import is_spline_file, read
    from iga.meshes import domain_from_mesh

    is_mesh = geometry.file is not None and not is_spline_file(geometry.file)
    if geometry.file is not None and is_mesh:
        mesh = read_mesh(geometry.file)
        Forecast(problem, regions, problem.discretization.degree or DEGREE_ON_MESHES).review_mesh(mesh)
        domain = domain_from_mesh(mesh)
    elif geometry.file is not None:
        domain = read(geometry.file)
    else:
        domain = (
            geometry.domain if isinstance(geometry.domain, Domain) else Domain.from_patches(geometry.domain)
        )
    return domain.scaled(geometry.scale), is_mesh
