"""Refusing a problem that does not fit in memory, with what makes it large."""

from dataclasses import dataclass

import numpy as np

from formulations.layouts import memory
from formulations.linalg.memory import TooLarge, require
from formulations.materials import Materials
from formulations.problem import Problem

MANY = 8  # solids, sources or frequencies
THIN_SKIN = 0.01  # of the smallest side of a solid


@dataclass(frozen=True)
class Budget:
    job: memory.Job
    advice: str

    @classmethod
    def of(cls, problem: Problem) -> "Budget":
        job = memory.Job.of(problem)
        return cls(job, _advice(problem, job))

    def require(self, needed: float, what: str, most: float = np.inf) -> None:
        """In bytes. `most` may be less than what is free."""
        if needed > most:
            raise TooLarge(f"the elements would need about {needed / 1e9:.1f} GB.")
        require(needed, what, self.advice)


def _advice(problem: Problem, job: memory.Job) -> str:
    """What makes a problem large, each with its cure."""
    settings = problem.discretization
    causes = {
        f"Each of the {len(problem.solids):,} solids cuts through the whole model with its faces: use fewer, "
        "line them up, or give a mesh.": len(problem.solids) >= MANY,
        f"Each of the {job.sources:,} sources has a field of its own, and a coil asks for small elements near it: "
        "use fewer.": job.sources >= MANY,
        f"The fields at all {job.frequencies:,} frequencies are kept: solve fewer at once.": job.frequencies
        >= MANY,
        f"Each of the {settings.refine} steps of `refine` takes up to 8 times more: lower it.": settings.refine
        > 1,
        f"The degree is {settings.degree}: lower it.": (settings.degree or 0) > 3,
        f"`element_size` is {settings.element_size:g}: raise it.": settings.element_size < 1,
        f"`growth` is {settings.growth}: raise it.": (settings.growth or 1) < 1,
        "The skin is very thin, and needs many layers of elements: check the frequency and the materials.": (
            _has_thin_skin(problem)
        ),
        "The direct solver takes several times more than the default.": job.solver == "direct",
        "The formulation a-phi takes several times more than t-omega.": job.formulation == "a-phi",
    }
    coarser = "raise `element_size`" if problem.geometry is None else "make the geometry's cells larger"
    in_general = f"In general: lower the degree or the refinement, {coarser}, or use planes of symmetry."
    return " ".join([*(text for text, applies in causes.items() if applies), in_general])


def _has_thin_skin(problem: Problem) -> bool:
    """Judged by the first few solids."""
    for solid in problem.solids[:MANY]:
        if not (solid.box or solid.cylinder):
            continue
        material = Materials.of([problem.material(solid.material)])
        side = solid.cylinder.height if solid.cylinder else np.ptp(np.array(solid.box), axis=0).min()
        if material.skin_depth(max(problem.frequencies, default=0))[0] < THIN_SKIN * side:
            return True
    return False
