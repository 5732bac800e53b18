"""What bodies that keep the field out change in the magnetic weak form.

A hollow body has no terms in its volume, and ∮ Z H · w on its surface. In a strong diamagnet μ H is far smaller than
the error of the applied field's interpolant times μ0. In both, the given fields' share of empty space is taken out
exactly, as (μ0 Hs, w) = (As, curl w) + ∮ n × As · w.
"""

from dataclasses import dataclass

import numpy as np

from formulations.forms.weak_form import SurfaceTerm
from formulations.materials import MU0
from formulations.model.model import Model
from formulations.sources.names import APPLIED, Kind
from formulations.sources.sources import Sources
from formulations.space import Quadrature


@dataclass(frozen=True, eq=False)
class Displaced:
    """What those bodies would hold of the applied fields, if they were air."""

    fluxes: np.ndarray  # ∮ n × As · w, (edges, applied)
    energies: np.ndarray  # ∫ μ0 Hs · Hs, (applied, applied)

    @classmethod
    def of(cls, model: Model, sources: Sources) -> "Displaced":
        count, applied = len(sources.applied), sources.applied
        fluxes, energies = np.zeros((model.mesh.counts[1], count)), np.zeros((count, count))
        if not (count and model.displacing.any()) or model.screened.any():
            return cls(fluxes, energies)
        hull, parts = model.mesh.subcomplex(model.displacing).boundary_complex().mask(2), []
        if model.skin and np.array_equal(model.displacing, model.materials.is_hollow):
            hull, parts = hull & ~model.skin.faces, [(model.skin.on, sources.on_skin)]
        rest = model.space.surface(hull, model.displacing)
        for on, H in [*parts, (rest, applied.field(rest.points))]:
            n_cross_A = np.cross(on.normals[:, :, None], applied.potential(on.points), axis=1)
            fluxes, energies = fluxes + on.load(1, n_cross_A), energies + _integrals(on, n_cross_A, H)
        return cls(fluxes, (energies + energies.T) / 2)


def of_terminals(model: Model, sources: Sources) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """What the hollow bodies would hold of the direct currents and their field: parts of F₁, C₀ and C₁."""
    names, currents, field = sources.names, sources.direct_currents, sources.steady_field
    if model.skin is None or currents is None or field is None:
        return np.zeros((1, len(names))), np.zeros((len(names),) * 2), np.zeros((len(names),) * 2)
    on, inside = model.skin.on, model.space.volume(model.materials.is_hollow)
    n_cross_A = np.cross(on.normals[:, :, None], field.potential.A(on), axis=1)
    H, own = field.potential.H(inside), list[Kind](["terminals"])
    fluxes = names.side_by_side(np.zeros_like(sources.curl_free), terminals=on.load(1, n_cross_A))
    resistance = names.between(
        own, own, _integrals(inside, inside.evaluate(1, currents.E), currents.J(inside))
    )
    energies = names.between(own, own, MU0 * _integrals(inside, H, H))
    return (
        fluxes,
        resistance,
        energies + names.between(APPLIED, own, _integrals(on, sources.on_skin, n_cross_A)),
    )


def surface_term(model: Model, sources: Sources) -> SurfaceTerm | None:
    skin, names = model.skin, sources.names
    if skin is None:
        return None
    known = skin.traces @ names.side_by_side(sources.curl_free, density=sources.of_density)
    if sources.steady_field is not None and sources.steady_field.on_skin is not None:
        known[:, names.columns("terminals")] = sources.steady_field.on_skin.reshape(len(known), -1)
    return SurfaceTerm(skin, known)


def _integrals(where: Quadrature, one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.tensordot(where.weights[:, None, None] * one, other, ((0, 1), (0, 1)))
