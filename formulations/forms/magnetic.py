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
    metal, wall = model.in_conductor, model.on(model.disturbing("flux-parallel").mask(2))
    flux = curl.T @ metal.load(2, applied.potential(metal.points))
    flux += (
        wall.load(1, np.cross(wall.normals[:, :, None], applied.potential(wall.points), axis=1))
        * applied.is_coil
    )
    magnetised = apply_mass(space, mu - MU0, drive.curl_free)

    nothing = np.zeros_like(flux)
    lifting = drive.columns(drive.lifting)
    voltages = drive.columns(nothing, ports=-drive.sections.rims)
    fluxes = drive.columns(flux + magnetised, given=apply_mass(space, mu, drive.given))
    count = lifting.shape[1]

    def response(u: np.ndarray, amplitudes: np.ndarray, omegas: np.ndarray) -> Response:
        h = np.einsum("fes,fs->ef", u, amplitudes)
        reaction = h + drive.given.sum(axis=1, keepdims=True)
        in_iron = reaction + drive.curl_free @ amplitudes.T[: len(applied)]
        current = Form(2, curl @ h, model.conductivity > 0)
        circling = model.holes.cycles.T @ (h - lifting @ amplitudes.T)
        return Response(current, Form(1, reaction), Form(1, in_iron), circling)

    constants = np.zeros((count, count)), padded(drive.curl_free.T @ magnetised, count)
    return WeakForm(model.resistivity, mu, lifting, (voltages, fluxes), constants, lambda q, _: q, response)
