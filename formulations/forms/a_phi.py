"""A–φ: B = curl A everywhere, and E = −iω (A + grad φ) in the conductors, where φ is integrated over time.

A = As + a. With u = a + grad φ, for all v with no trace on the flux-parallel walls,

    (ν curl u, curl v) + iω (σ u, v) = −iω (σ As, v) + (Hs − ν Bs, curl v) + ∮ n × Hs · v + (Js, v) + Σ V (σ e, v).

The surface is the flux-normal walls, Js is a given density, and e steps by one volt across a port.
"""

from dataclasses import replace

import numpy as np

import cellcomplex as cc
from cellcomplex.gauge import independent_columns, independent_edges
from formulations.forms.system import (
    Basis,
    Form,
    Response,
    WeakForm,
    apply_mass,
    free_nodes,
    padded,
)
from formulations.model.model import MU0, Model
from formulations.sources.drive import Drive


def basis(model: Model) -> Basis:
    """A lives on a cotree of the whole mesh, so that no artificial conductivity is needed."""
    return _with_edges(model, independent_edges(model.mesh, relative_to=model.flux_parallel))


def spanning_set(model: Model) -> Basis:
    in_air = independent_edges(model.mesh, relative_to=model.conductor | model.flux_parallel)
    free = ~model.flux_parallel.mask(1)
    return replace(
        _with_edges(model, np.union1d(in_air, np.flatnonzero(model.conductor.mask(1) & free))), ungauged=free
    )


def _with_edges(model: Model, edges: np.ndarray) -> Basis:
    """Of the fields with no curl, only those count that are not zero on the conductors."""
    cocycles = cc.cohomology(model.mesh, 1, model.flux_parallel).generators
    loops = model.conductor.inclusion(1) @ cc.homology(model.conductor, 1, model.flux_parallel).generators
    felt = independent_columns((loops.T @ cocycles).toarray())
    return Basis(edges, cocycles[:, :0], free_nodes(model.conductor, model.flux_parallel), cocycles[:, felt])


def lowest_frequency(model: Model) -> float:
    """A voltage V enters as the flux V/iω, so 0 Hz is out of reach."""
    return 1e-12 if model.conductor.counts[0] else 0.0


def weak_form(model: Model, drive: Drive) -> WeakForm:
    space, applied, sigma, nu = model.space, drive.applied, model.conductivity, 1 / (MU0 * model.permeability)
    curl, wall = space.derivative(1), model.on(model.flux_normal.mask(2))
    cancelling = space.volume(model.cancelling) if model.screened.any() else model.in_iron

    # Where As cancels against u, its interpolant does so exactly.
    held = model.disturbing("flux-parallel") | (model.flux_parallel & model.mesh.subcomplex(model.screened))
    part = model.conductor | model.mesh.subcomplex(model.cancelling) | held
    potential = space.interpolant(1, space.integrals(1, applied.potential, part, 3), part)
    lifting = -potential * held.mask(1)[:, None] * applied.is_coil
    sources = drive.columns(potential, ports=-drive.sections.steps)
    induced = apply_mass(space, sigma, sources)

    h, b = cancelling.evaluate(1, drive.curl_free), cancelling.evaluate(2, curl @ potential)
    excess = nu[cancelling.cells, None, None] * b - h
    sheet = np.cross(wall.normals[:, :, None], wall.evaluate(1, drive.curl_free), axis=1) * applied.is_coil
    anywhere = space.volume(space.around(1, np.count_nonzero(drive.given, axis=1) > 0))
    given = anywhere.load(1, anywhere.evaluate(2, curl @ drive.given))
    currents = drive.columns(curl.T @ cancelling.load(2, excess) - wall.load(1, sheet), given=-given)
    stored = np.einsum("m,mis,mit->st", cancelling.weights, excess, b) + np.einsum(
        "m,mis,mit->st", cancelling.weights, MU0 * h - b, h
    )
    is_port = np.arange(sources.shape[1]) >= drive.fixed

    def hybrid(q: np.ndarray, omega: float) -> np.ndarray:
        per_volt = np.where(is_port, 1 / (1j * omega) if is_port.any() else 1, 1)
        return -1j * omega * q * np.outer(per_volt, per_volt)

    def response(u: np.ndarray, amplitudes: np.ndarray, omegas: np.ndarray) -> Response:
        amplitudes = amplitudes.copy()
        amplitudes[:, is_port] /= 1j * omegas[:, None]
        a, gradient = np.einsum("fpes,fs->pef", u, amplitudes)
        current = Form(1, -1j * omegas * (a + gradient + sources @ amplitudes.T), sigma)
        total = curl @ (a + potential @ amplitudes.T[: len(applied)])
        circling = model.openings.currents(space, current.at, len(omegas))
        return Response(current, Form(2, curl @ a / MU0), Form(2, total, nu), circling)

    constants = padded(stored, len(is_port)), sources.T @ induced
    return WeakForm(
        nu,
        sigma,
        np.stack([drive.columns(lifting), np.zeros_like(sources)]),
        (currents, induced),
        constants,
        hybrid,
        response,
    )
