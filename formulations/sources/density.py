"""A source current density that is given as a function."""

import numpy as np
from scipy import sparse

import cellcomplex as cc
from cellcomplex.notices import warn
from formulations.linalg.factor import factorise
from formulations.model.model import Model
from formulations.space import Field


def source_field(model: Model, density: Field) -> np.ndarray:
    """A field (edges, 1) whose curl is the commuting interpolant of the density, with H×n = 0 where needed."""
    interpolation = model.space.interpolation(model.mesh)
    fluxes = interpolation.integrals(2, lambda x: _checked(density, x), model.space.degree + 2)
    currents = interpolation.coefficients(2, _balanced(model, fluxes))
    try:
        return cc.inverse_curl(model.mesh, currents, model.flux_normal, 1e-5)
    except cc.InputError:
        raise cc.InputError(
            "current_density: a net current passes through a loop of flux-normal wall, or out of a cavity, so "
            "there is no solution. Give the current a way back."
        ) from None


def _checked(density: Field, points: np.ndarray) -> np.ndarray:
    if not len(points):
        return np.zeros((0, 3, 1), complex)
    returned = density(points)
    try:
        values = np.asarray(returned)
    except ValueError:  # Its rows differ in length.
        values = np.zeros(0)
    if values.shape != points.shape or values.dtype.kind not in "iufc" or not np.isfinite(values).all():
        raise cc.InputError(
            "current_density: for points of shape (n, 3) it must return finite numbers of shape (n, 3)."
        )
    return values[:, :, None]


def _balanced(model: Model, fluxes: np.ndarray) -> np.ndarray:
    """The fluxes with the divergence that quadrature leaves removed, each changed in proportion to its size."""
    total, blocked = abs(fluxes).sum(), model.flux_normal.mask(2)
    if total == 0:
        raise cc.InputError("current_density: it is zero at every point of the model that was sampled.")
    if abs(fluxes[blocked]).sum() > 1e-6 * total:
        raise cc.InputError(
            "current_density: it crosses a flux-normal wall, where H×n = 0 allows no current."
        )
    fluxes = fluxes * ~blocked[:, None]
    weights = (abs(fluxes[:, 0]) + 1e-8 * abs(fluxes).max()) * ~blocked
    divergence = model.space.derivative(2)
    laplacian = divergence @ sparse.diags_array(weights) @ divergence.T
    solve = factorise(laplacian + sparse.diags_array(1e-13 * laplacian.diagonal()))
    balanced = fluxes
    for _ in range(2):  # The second pass removes the round-off of the first.
        balanced = balanced - weights[:, None] * (divergence.T @ solve(divergence @ balanced))
    change = abs(balanced - fluxes).sum() / total
    if change > 0.2:
        raise cc.InputError(
            f"current_density: it is not free of divergence; {change:.0%} of it would have to change. "
            "If it is, but has detail finer than the elements, refine them."
        )
    if change > 0.01:
        warn(
            f"current_density: {change:.1%} of it was changed to make it free of divergence. "
            "If it has detail finer than the elements, refine them."
        )
    return balanced
