"""The weak form that H–φ and T–Ω share.

H = Hs + h, where h has no curl in the insulator. For all such w with no trace on the flux-normal walls,

    (ρ curl h, curl w) + iω (μ h, w) = −iω (μ Hs, w) + Σ V · (current of w through each port).
"""

import numpy as np

from formulations.forms.system import Form, Response, WeakForm, apply_mass, padded
from formulations.model.model import MU0, Model
from formulations.sources.drive import Drive


def weak_form(model: Model, drive: Drive) -> WeakForm:
    space, applied, mu = model.space, drive.applied, MU0 * model.permeability
    curl = space.derivative(1)

    # (μ0 Hs, w) = (As, curl w) + ∮ n × As · w, so the coils are evaluated on the conductors and walls alone.
    metal = model.in_conductor
    flux = curl.T @ metal.load(2, applied.potential(metal.points)) + drive.wall_flux
    magnetised = apply_mass(space, mu - MU0, drive.curl_free)

    nothing = np.zeros_like(flux)
    lifting = np.stack([drive.columns(part) for part in drive.lifting])
    voltages = drive.columns(nothing, ports=-drive.sections.rims)
    fluxes = drive.columns(flux + magnetised, given=apply_mass(space, mu, drive.given))
    count = lifting.shape[2]

    def response(u: np.ndarray, amplitudes: np.ndarray, omegas: np.ndarray) -> Response:
        rotational, curl_free = np.einsum("fpes,fs->pef", u, amplitudes)
        reaction = rotational + curl_free + drive.given.sum(axis=1, keepdims=True)
        in_iron = reaction + drive.curl_free @ amplitudes.T[: len(applied)]
        current = Form(2, curl @ rotational, model.conductivity > 0)
        circling = model.openings.currents(space, current.at, len(omegas))
        return Response(current, Form(1, reaction), Form(1, in_iron), circling)

    constants = np.zeros((count, count)), padded(drive.curl_free.T @ magnetised, count)
    return WeakForm(model.resistivity, mu, lifting, (voltages, fluxes), constants, lambda q, _: q, response)
