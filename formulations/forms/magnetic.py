"""The weak form that H–φ and T–Ω share.

H = Hs + h, where h has no curl in the insulator. For all such w with no trace on the flux-normal walls,

    (ρ curl h, curl w) + iω (μ h, w) = −iω (μ Hs, w) + Σ V · (current of w through each port).

Where Hs and h cancel, Hs is its interpolant. Their sum then obeys the discrete equations with no source at all.
"""

import numpy as np

from formulations.forms.system import Form, Response, WeakForm, apply_mass, padded
from formulations.model.model import MU0, Model
from formulations.sources.drive import Drive


def weak_form(model: Model, drive: Drive) -> WeakForm:
    space, applied, mu = model.space, drive.applied, MU0 * model.permeability
    curl = space.derivative(1)

    flux = _applied_flux(model, drive)
    magnetised = apply_mass(space, mu - MU0, drive.curl_free)

    nothing = np.zeros_like(flux)
    lifting = np.stack([drive.columns(part) for part in drive.lifting])
    voltages = drive.columns(nothing, ports=-drive.sections.rims)
    fluxes = drive.columns(flux + magnetised, given=apply_mass(space, mu, drive.given))
    count = lifting.shape[2]

    def response(u: np.ndarray, amplitudes: np.ndarray, omegas: np.ndarray) -> Response:
        rotational, curl_free = np.einsum("fpes,fs->pef", u, amplitudes)
        reaction = rotational + curl_free + drive.given.sum(axis=1, keepdims=True)
        whole = reaction + drive.curl_free @ amplitudes.T[: len(applied)]
        current = Form(2, curl @ rotational, model.conductivity > 0)
        circling = model.openings.currents(space, current.at, len(omegas))
        return Response(current, Form(1, reaction), Form(1, whole), circling)

    constants = np.zeros((count, count)), padded(drive.curl_free.T @ magnetised, count)
    return WeakForm(model.resistivity, mu, lifting, (voltages, fluxes), constants, lambda q, _: q, response)


def _applied_flux(model: Model, drive: Drive) -> np.ndarray:
    """(μ0 Hs, w). It is (As, curl w) + ∮ n × As · w, so the coils are evaluated on conductors and surfaces alone."""
    space, applied = model.space, drive.applied
    if not model.screened.any():
        metal = model.in_conductor
        return space.derivative(1).T @ metal.load(2, applied.potential(metal.points)) + drive.wall_flux

    # The conductors are all screened. What is left is air, where w has no curl.
    def through(faces: np.ndarray) -> np.ndarray:
        on = space.surface(faces, model.screened)
        return on.load(1, np.cross(on.normals[:, :, None], applied.potential(on.points), axis=1))

    hull = model.mesh.subcomplex(model.screened).boundary_complex().mask(2)
    walls = model.mesh.boundary_complex().mask(2)
    entering = through(hull & ~walls) + through(hull & walls) * ~applied.is_coil
    return apply_mass(space, MU0 * model.screened, drive.curl_free) - entering + drive.wall_flux
