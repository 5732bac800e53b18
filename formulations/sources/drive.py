"""All the sources of a problem, on one model."""

from dataclasses import dataclass, replace

import numpy as np

from formulations.model.model import Model, position
from formulations.problem import Port, Problem
from formulations.sources.applied import Applied, overlap
from formulations.sources.curl_free import curl_free_field, wall_lifting
from formulations.sources.density import source_field
from formulations.sources.ports import Sections, find_sections


@dataclass(frozen=True, eq=False)
class Drive:
    """The columns of every load are the applied sources, then the given density if any, then the ports.

    The arrays here run over the edges.
    """

    applied: Applied
    curl_free: np.ndarray  # the applied H on the iron and on the flux-normal walls
    lifting: np.ndarray  # cancels it on those walls
    wall_flux: np.ndarray  # ∮ n × A · w of the coils, over the flux-parallel walls
    given: np.ndarray  # an H whose curl is the given density: one column or none
    ports: tuple[Port, ...]
    sections: Sections

    @classmethod
    def of(cls, problem: Problem, model: Model, applied: Applied) -> "Drive":
        _refuse_overlap(model, applied)
        applied = applied.gauged(model)
        curl_free = curl_free_field(model, applied)
        density = problem.current_density
        given = source_field(model, density) if density else np.zeros((model.mesh.counts[1], 0))
        lifting = wall_lifting(model, applied, curl_free)
        sections = find_sections(model, problem.ports)
        return cls(applied, curl_free, lifting, _wall_flux(model, applied), given, problem.ports, sections)

    @property
    def fixed(self) -> int:
        """The number of columns before those of the ports."""
        return len(self.applied) + self.given.shape[1]

    def columns(
        self, applied: np.ndarray, given: np.ndarray | None = None, ports: np.ndarray | None = None
    ) -> np.ndarray:
        """The three kinds of columns side by side, with zeros for those left out."""
        given = np.zeros((len(applied), self.given.shape[1])) if given is None else given
        return np.hstack(
            [applied, given, np.zeros((len(applied), len(self.ports))) if ports is None else ports]
        )

    def alone_in(self, empty: Model) -> "Drive":
        """The applied sources with no bodies."""
        lifting = wall_lifting(empty, self.applied, self.curl_free)
        return replace(
            self, lifting=lifting, given=self.given[:, :0], ports=(), sections=find_sections(empty, ())
        )


def _wall_flux(model: Model, applied: Applied) -> np.ndarray:
    wall = model.space.surface(model.disturbing("flux-parallel").mask(2), ~model.screened)
    n_cross_A = np.cross(wall.normals[:, :, None], applied.potential(wall.points), axis=1)
    return wall.load(1, n_cross_A) * applied.is_coil


def _refuse_overlap(model: Model, applied: Applied) -> None:
    """Catch a body too thin to hold any of the points that sample a winding."""
    for name, coil in zip(applied.names, applied.windings, strict=True):
        lower, upper = coil.bounds
        for body in (model.in_conductor, model.in_iron):
            near = np.flatnonzero(((lower < body.points) & (body.points < upper)).all(axis=1))
            hits = near[coil.distance(body.points[near]) < -0.01 * coil.thickness]
            if len(hits):
                region = model.regions[model.labels[body.cells[hits[0]]] - 1]
                raise overlap(name, region, position(body.points[hits[0]]))
