"""The weak form that H–φ and T–Ω share.

H = Hs + h, where h has no curl in the insulator. For all such w with no trace on the flux-normal walls,

    (ρ curl h, curl w) + d/dt (μ h, w) = −d/dt (μ Hs + Br, w) + Σ V · (current of w through each port).

Where Hs and h cancel, Hs is its interpolant. Their sum then obeys the discrete equations with no source at all.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from cellcomplex.notices import warn
from formulations.forms import hollow
from formulations.forms.state import FieldForms, Form, State, with_terminals
from formulations.forms.weak_form import WeakForm, load_of
from formulations.materials import MU0, Linear, Materials
from formulations.materials.laws import within
from formulations.model.model import Model
from formulations.sources.names import APPLIED
from formulations.sources.sources import Sources

SAFE_PERMEABILITY = 1e-9, 1e12  # beyond this range, round-off sets in
MOST_CONTRAST = 1e13  # beyond it, the round-off of a good conductor's field H is a poor one's whole current


def weak_form(model: Model, sources: Sources) -> WeakForm:
    _warn_of_drowned_currents(model)
    space, names, filled = model.space, sources.names, ~model.materials.is_hollow
    mu, displaced = within(model.materials.magnetic, filled), hollow.Displaced.of(model, sources)
    in_empty_space = _applied_flux(model, sources)
    of_magnetisation = load_of(
        space, within(model.materials.polarisation, ~model.displacing), sources.curl_free
    )
    of_magnetisation += load_of(space, within(mu, model.displacing), sources.curl_free)
    direct_flux, direct_resistance, direct_energy = hollow.of_terminals(model, sources)
    fluxes = names.side_by_side(
        in_empty_space + of_magnetisation - displaced.fluxes,
        density=load_of(space, mu, sources.of_density),
        terminals=_steady_flux(model, sources),
    )
    of_magnets = _remanent_flux(model, len(names.columns("magnets")))
    fluxes[:, names.columns("magnets")] = of_magnets
    voltages = names.side_by_side(np.zeros_like(in_empty_space), ports=-sources.sections.rims)
    of_bodies = of_magnetisation - displaced.fluxes
    of_density = sources.density_linkage + (sources.wall_flux + of_bodies).T @ sources.of_density
    of_applied = sources.curl_free.T @ of_magnetisation + sources.wall_energy - displaced.energies
    stored = names.between(APPLIED, APPLIED, of_applied) - direct_energy
    stored = stored + names.between(APPLIED, ["current density"], of_density)
    stored = stored + names.between(APPLIED, ["magnets"], sources.curl_free.T @ of_magnets)
    return WeakForm(
        alpha=within(model.materials.electric.inverse, filled),
        beta=mu,
        lifting=np.stack([names.side_by_side(part) for part in sources.lifting]),
        loads=(voltages, fluxes - direct_flux),
        constants=(-direct_resistance, stored),
        is_integrated=False,
        fields=partial(_fields, model, sources),
        surface=hollow.surface_term(model, sources),
    )


def _fields(model: Model, sources: Sources, state: State, _rate: State) -> FieldForms:
    applied, density = (
        state.amplitudes[sources.names.columns(*kinds)] for kinds in (APPLIED, ["current density"])
    )
    reaction = state.rotational + state.curl_free + sources.of_density @ density
    in_conductors_only = Linear(model.materials.is_resolved.astype(float))
    forms = FieldForms(
        current=Form(2, model.space.derivative(1) @ state.rotational, in_conductors_only),
        reaction=Form(1, reaction),
        whole=Form(1, reaction + sources.curl_free @ applied),
    )
    return with_terminals(forms, sources, state)


def _applied_flux(model: Model, sources: Sources) -> np.ndarray:
    """(μ0 Hs, w). It is (As, curl w) + ∮ n × As · w, so the coils are evaluated on conductors and surfaces alone."""
    space, applied = model.space, sources.applied
    if not model.screened.any():
        metal = model.in_conductor
        if model.displacing[metal.cells].any():
            metal = space.volume(model.materials.conducts & ~model.displacing)
        return space.derivative(1).T @ metal.load(2, applied.potential(metal.points)) + sources.wall_flux

    # The conductors are all screened. What is left is air, where w has no curl.
    def through(faces: np.ndarray) -> np.ndarray:
        on = space.surface(faces, model.screened)
        return on.load(1, np.cross(on.normals[:, :, None], applied.potential(on.points), axis=1))

    hull = model.mesh.subcomplex(model.screened).boundary_complex().mask(2)
    walls = model.mesh.boundary_complex().mask(2)
    entering = through(hull & ~walls) + through(hull & walls) * ~applied.is_coil
    inside = Linear(MU0 * (model.screened & ~model.displacing))
    return load_of(space, inside, sources.curl_free) - entering + sources.wall_flux


def _remanent_flux(model: Model, columns: int) -> np.ndarray:
    """(Br, w), as one column or none."""
    if not columns:
        return np.zeros((model.mesh.counts[1], 0))
    magnets = model.space.volume(model.materials.is_magnet)
    return magnets.load(1, model.materials.remanence[magnets.cells, :, None])


def _steady_flux(model: Model, sources: Sources) -> np.ndarray | None:
    """(B, w) = (A, curl w) for the steady field of the currents between terminals."""
    if sources.steady_field is None:
        return None
    metal = model.in_conductor
    return model.space.derivative(1).T @ metal.load(2, sources.steady_field.potential.A(metal))


def review_materials(names: Sequence[str], materials: Materials) -> None:
    """`materials` is indexed by label."""
    least, most = SAFE_PERMEABILITY
    for name, permeability in zip(names, materials.permeability[1:], strict=False):
        if not least <= permeability <= most:
            warn(
                f'the relative permeability of "{name}" is {permeability:g}. Outside {least:g} to {most:g}, '
                "forces and inductances may be far off. Use the formulation a-phi."
            )


def _warn_of_drowned_currents(model: Model) -> None:
    """Name the regions whose current is too small to be a curl of H."""
    conductivity = model.materials.conductivity * model.materials.is_resolved
    is_poor = model.materials.is_resolved & (conductivity * MOST_CONTRAST < conductivity.max())
    for label in np.unique(model.labels[is_poor]):
        warn(
            f'"{model.regions[label - 1]}" conducts over {MOST_CONTRAST:g} times less than the best conductor, '
            "so round-off may spoil its own current and loss. Give it no conductivity, or use the formulation a-phi."
        )
