"""How much memory a solve will take, from counts that are known before anything is allocated."""

from dataclasses import dataclass
from math import comb

import numpy as np

from formulations.linalg.multigrid import FEWEST_FOR_MULTIGRID
from formulations.problem import Problem
from formulations.sources.names import SourceList


@dataclass(frozen=True)
class Part:
    """Some of a model's patches: control cells, pairs of scalar splines that overlap, and Gauss points."""

    cells: float = 0
    couplings: float = 0
    points: float = 0

    @classmethod
    def of(cls, cells: np.ndarray, couplings: np.ndarray, elements: np.ndarray, degree: int) -> "Part":
        """The arrays have a row for each patch. That of `cells` counts them each way."""
        points = elements.sum() * (degree + 1) ** 3
        return cls(float(cells.prod(axis=1).sum()), float(couplings.sum()), float(points))

    @classmethod
    def of_cubes(cls, patches: float, elements: int, degree: int) -> "Part":
        """Patches that all have so many elements each way."""
        cells, points = elements + degree - 1, elements * (degree + 1)
        pairs = (degree + 1) ** 2 + (elements - 1) * (2 * degree + 1) - 1
        return cls(*(float(patches) * each_way**3 for each_way in (cells, pairs, points)))

    @classmethod
    def of_tetrahedra(cls, count: float, degree: int) -> "Part":
        """A little over half of the pairs of a tetrahedron's nodes are its alone."""
        cells, nodes = comb(degree + 2, 3), comb(degree + 3, 3)
        return cls(float(count) * cells, float(count) * 0.55 * nodes**2, float(count) * (degree + 1) ** 3)

    def fill(self, components: int) -> float:
        """How the factor grows under nested dissection, with so many unknowns to a cell."""
        overlap = (self.couplings / max(self.cells, 1)) ** (1 / 3) / 3
        return (components * overlap) ** 2 * self.cells ** (4 / 3)


@dataclass(frozen=True)
class Structure:
    """What decides whether the solver can do without matrices, or without their factors."""

    grid: bool
    extruded: bool
    iron: bool
    coarsens: bool  # the patches have nodes inside, which a coarser grid can leave out

    piecewise: bool = False  # on a grid, the scalar stiffness needs factors only on the patches' sides

    def has_multigrid(self, nodes: Part) -> bool:
        return self.coarsens and not self.extruded and nodes.cells >= FEWEST_FOR_MULTIGRID


@dataclass(frozen=True)
class Job:
    """What is asked of a model. A source is a coil, a port, the uniform field or a current density."""

    formulation: str | None
    solver: str
    sources: int
    frequencies: int

    @classmethod
    def of(cls, problem: Problem) -> "Job":
        sources, settings = len(SourceList.of(problem)), problem.discretization
        return cls(settings.formulation, settings.solver, sources, max(len(problem.frequencies), 1))


VALUES_AT_ONCE, MOST_AT_ONCE = 6e7, 16  # frequencies are solved in batches of about so many values
COMPLEX, EDGES_PER_CELL = 16, 3.3

# Bytes. They are fitted to measured peaks; benchmarks/growth.py prints both.
AT_START = 1.6e8  # the libraries, and the work that is done in chunks
PER_CELL, PER_CELL_AND_SOURCE, PER_CELL_AND_FREQUENCY = 4000, 600, 200
PER_POINT_AND_SOURCE, PER_POINT_AND_FREQUENCY = 60, 250
PER_UNKNOWN_IN_SPAN, MOST_IN_SPAN = 70, 12  # for each frequency that is solved in full, and their number
# For each entry of a matrix that is factorised or only multiplied, and for the fill.
PER_ENTRY, PER_PRODUCT_ENTRY, PER_FILL = 60, 12, 70


def estimate(whole: Part, metal: Part, cancelling: Part, structure: Structure, job: Job) -> float:
    """The peak in bytes. The applied field is needed in the `metal`, and in the `cancelling` part, such as iron."""
    points = metal.points + cancelling.points
    at_points = PER_POINT_AND_SOURCE * points * job.sources
    of_sweep = _of_iteration(whole, metal, structure, job) + _of_batch(whole, points, job)
    return least(whole.cells, job) + at_points + of_sweep + _of_matrices(whole, metal, structure, job)


def least(cells: float, job: Job) -> float:
    """What a control mesh takes, with the sources' loads and the results, whatever its materials."""
    per_cell = PER_CELL + PER_CELL_AND_SOURCE * job.sources + PER_CELL_AND_FREQUENCY * job.frequencies
    return AT_START + cells * per_cell


def _of_iteration(whole: Part, metal: Part, structure: Structure, job: Job) -> float:
    """It keeps its unknowns for every source and frequency, and the span on which a sweep is projected."""
    if job.solver == "direct":
        return 0
    edges, nodes = (whole, metal) if job.formulation == "a-phi" else (metal, whole)
    unknowns = EDGES_PER_CELL * edges.cells + nodes.cells * structure.has_multigrid(nodes)
    span = PER_UNKNOWN_IN_SPAN * min(job.frequencies - 1, MOST_IN_SPAN)
    return unknowns * (COMPLEX * job.sources * job.frequencies + span)


def _of_batch(whole: Part, points: float, job: Job) -> float:
    """What the frequencies of a batch take beyond the first, as whole fields and at the Gauss points."""
    coefficients = 2 * EDGES_PER_CELL * whole.cells * job.sources
    fitting = VALUES_AT_ONCE // (2 * coefficients + 18 * points + 1)
    further = max(min(fitting, job.frequencies, MOST_AT_ONCE) - 1, 0)
    return further * (COMPLEX * coefficients + PER_POINT_AND_FREQUENCY * points)


def _of_matrices(whole: Part, metal: Part, structure: Structure, job: Job) -> float:
    electric = job.formulation == "a-phi"
    edges, nodes = (whole, metal) if electric else (metal, whole)
    of_edges = PER_ENTRY * 5 * edges.couplings + PER_FILL * edges.fill(2 if electric else 3)
    of_nodes = PER_ENTRY * nodes.couplings + PER_FILL * nodes.fill(1)
    if job.solver == "direct":
        return 3 * (of_edges + of_nodes)
    if job.solver == "petsc":
        return 0  # They are spread over ranks, which need not share this machine.
    separable = structure.grid and not (structure.iron and electric)
    planar = structure.extruded and not (structure.iron or electric)
    if structure.has_multigrid(nodes):
        of_nodes = PER_PRODUCT_ENTRY * nodes.couplings + PER_FILL * nodes.fill(1) / 8 ** (4 / 3)
    if structure.piecewise and not electric:
        of_nodes = PER_FILL * nodes.cells ** (4 / 3)
    return of_edges * (not separable) + of_nodes * (not planar)
