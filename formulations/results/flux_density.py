"""B at points, by the better of two ways, and how far it can be trusted.

The Biot–Savart integral of the computed currents, charges and sheets is about ten times more accurate than the
discrete field. But its error is a share of its terms, however small their sum. Where they cancel, as behind a
shield, the discrete field is the better one, provided that it is itself the whole field there.
"""

from dataclasses import dataclass

import numpy as np

from formulations.materials import MU0
from formulations.results import biot_savart, distributions
from formulations.results.fields import Fields
from formulations.results.surroundings import Plane
from formulations.space import Points

# With default elements, the integral's error is below this share of the sum of its terms' magnitudes.
OF_TERMS = 2e-3
# In and beside metal it can be so many times more, which shows as a difference from the discrete field. At the
# metal's edges that field is the worse one, and only a share of the difference is the integral's.
BESIDE_METAL, OF_DIFFERENCE = 5, 0.2
DARK = 0.08  # a field is dark if it is less than this share of those terms
DEEP = 0.2  # it is deep in the dark if its error may be this share of itself
NULL = 1e-5  # where both ways give less than this share of them, it is zero by symmetry


@dataclass(frozen=True, eq=False)
class FluxDensity:
    """B, (m, 3, columns), with arrays (m, columns) that say what it is worth."""

    values: np.ndarray
    errors: np.ndarray  # relative, with default elements; nan where one solve gives no estimate
    dark: np.ndarray  # where the fields of the sources nearly cancel
    drowned: np.ndarray  # where they do, and B is no better than the error of their sum

    @property
    def deep(self) -> np.ndarray:
        return self.dark & ~(self.errors < DEEP)

    def __getitem__(self, column: int) -> "FluxDensity":
        """Without the axis of the columns."""
        return FluxDensity(*(array[..., column] for array in vars(self).values()))


def flux_density(fields: Fields, where: Points) -> FluxDensity:
    model, applied = fields.model, fields.applied(where.points)
    discrete, inside = fields.H(where, applied), where.cells >= 0
    beside_metal, at_a_collapse = biot_savart.among(model.in_conductor, where.points)
    in_metal, in_iron = (
        inside & kind[where.cells] for kind in (model.materials.conducts, model.materials.is_iron)
    )
    in_hollow = inside & model.materials.is_hollow[where.cells]
    if model.skin:
        beside_metal |= biot_savart.among(model.skin.on, where.points)[0]
    integrable = ~in_iron & ~in_hollow & ~(in_metal & at_a_collapse) & fields.can_be_integrated

    # Where there is no integral, the reaction counts as its one term.
    integral, terms = discrete.copy(), _size(discrete - applied)
    if integrable.any():
        reaction, sizes, on_a_sheet = integrated_reaction(fields, where.points[integrable])
        integrable[integrable] = ~on_a_sheet
        integral[integrable] = applied[integrable] + reaction[~on_a_sheet]
        terms[integrable] = sizes[~on_a_sheet]

    # Beside iron, point charges are too coarse to give the field. They can only confirm the discrete one.
    clear = fields.surroundings.clear_of_iron(where.points)[:, None]
    terms = np.where(clear, terms, _size(discrete - applied))
    nothing_applied = not fields.amplitudes.any()
    is_whole = inside & (model.cancelling[where.cells] | nothing_applied)
    whole_in_the_dark = is_whole[:, None] & (_size(discrete) < DARK * terms)
    by_integral = integrable[:, None] & clear & ~whole_in_the_dark
    B = fields.B(where, np.where(by_integral[:, None], integral, discrete))

    size, difference = _size(B) / MU0, _size(integral - discrete)
    errors = np.select(
        [by_integral, integrable[:, None] & ~whole_in_the_dark],
        [_integral_error(terms, difference * beside_metal[:, None]), OF_TERMS * terms + difference],
        np.nan,
    )
    is_null = by_integral & (np.maximum(size, _size(discrete)) <= NULL * terms)
    is_null |= in_hollow[:, None] & (size <= NULL * terms)
    errors[is_null] = 0
    dark = (size < DARK * terms) & ~is_null & ~in_hollow[:, None]
    resolved = (inside & model.screened[where.cells])[:, None] & ~by_integral
    errors /= np.where(is_null, np.inf, size + 1e-300)
    return FluxDensity(B, errors, dark, dark & ~resolved)


def _integral_error(terms: np.ndarray, difference: np.ndarray) -> np.ndarray:
    """`difference` is that from the discrete field in and beside metal, and 0 elsewhere."""
    usual = OF_TERMS * terms
    return np.maximum(np.clip(difference, usual, BESIDE_METAL * usual), OF_DIFFERENCE * difference)


def integrated_reaction(fields: Fields, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The reaction (m, 3, columns), the size of its terms (m, columns), and which points lie on a sheet."""
    images, parities = _reflected(points, fields.surroundings.mirrors)
    targets = images.reshape(-1, 3)
    reaction, terms = (
        np.zeros((len(points), 3, len(fields)), fields.in_conductor.dtype),
        np.zeros((len(points), len(fields))),
    )
    on_a_sheet = np.zeros(len(points), bool)
    for sources in [
        distributions.in_conductors(fields),
        *distributions.on_skins(fields),
        *distributions.on_iron(fields),
        *fields.on_walls,
    ]:
        values, touching = biot_savart.field(sources, targets)
        reaction += np.einsum("ai,amif->mif", parities, values.reshape(*images.shape, -1))
        terms += biot_savart.magnitude(sources, targets).reshape(len(images), *terms.shape).sum(axis=0)
        on_a_sheet |= touching[: len(points)] & sources.is_sheet
    return reaction, terms, on_a_sheet


def _reflected(points: np.ndarray, mirrors: list[Plane]) -> tuple[np.ndarray, np.ndarray]:
    """The points and their mirror images, (images, m, 3), and for each image the signs of H, (images, 3)."""
    images, parities = points[None], np.ones((1, 3))
    for plane in mirrors:
        images = np.concatenate([images, plane.reflected(images)])
        parities = np.vstack([parities, parities * plane.flip * plane.parity])
    return images, parities


def _size(field: np.ndarray) -> np.ndarray:
    return np.linalg.norm(field, axis=1)
