"""The de Rham complex of splines on a multipatch domain."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cellcomplex import CellComplex, InputError
from iga.geometry.domain import Domain
from iga.geometry.nets import finite
from iga.geometry.patch import Patch
from iga.spaces.assembly import assemble
from iga.spaces.block import DIRECTIONS
from iga.spaces.interpolation import Interpolation
from iga.spaces.quadrature import Quadrature
from iga.spaces.splines import Splines

Function = Callable[[np.ndarray], ArrayLike]


class DeRhamComplex:
    """The spaces S⁰ → S¹ → S² → S³ of k-forms, linked by grad, curl and div.

    Each knot span is cut into `subdivisions` elements, and integrated with `quadrature` Gauss points each
    way, by default degree + 1. There is one basis k-form for each k-cell of `control_mesh`, in the same
    order. The Curry–Schoenberg scaling makes the isomorphism between splines and cochains the identity.
    """

    def __init__(
        self,
        domain: Domain | Iterable[Patch],
        degree: int,
        subdivisions: int = 1,
        quadrature: int | None = None,
    ) -> None:
        self.degree = _positive(degree, "degree")
        subdivisions = _positive(subdivisions, "subdivisions")
        count = None if quadrature is None else _positive(quadrature, "quadrature")
        self.domain = domain if isinstance(domain, Domain) else Domain.from_patches(domain)
        self._splines = Splines(self.domain, degree, subdivisions, count)

    @property
    def control_mesh(self) -> CellComplex:
        """The cell complex of the basis. Its points are those of the Greville mesh."""
        return self._splines.mesh

    @property
    def cell_patches(self) -> np.ndarray:
        """The patch of each solid of the control mesh."""
        return self._splines.cell_patches

    def dimension(self, k: int) -> int:
        return self._splines.sizes[_checked(k, 3)]

    def derivative(self, k: int) -> sparse.csr_array:
        """The integer matrix of grad, curl or div, for k = 0, 1 or 2."""
        return self._splines.derivatives[_checked(k, 2)]

    def mass(self, k: int, weight: ArrayLike | Function = 1.0) -> sparse.csr_array:
        """(weight u, v) for the basis k-forms.

        The weight is a number, a number for each patch, or a function of points (m, 3).
        """
        return self._assemble(_checked(k, 3), weight, derive=False)

    def stiffness(self, k: int, weight: ArrayLike | Function = 1.0) -> sparse.csr_array:
        """(weight du, dv) for the basis k-forms, where d is grad, curl or div."""
        return self._assemble(_checked(k, 2), weight, derive=True)

    def interpolate(self, k: int, function: Function) -> np.ndarray:
        """The coefficients of the commuting interpolant of a function from points (m, 3) to (m,) or (m, 3)."""
        k = _checked(k, 3)
        components = len(DIRECTIONS[k])
        if not callable(function):
            raise InputError(
                f"function: expected a function of points (m, 3), not {type(function).__name__}."
            )
        interpolation = Interpolation(self._splines, self.control_mesh)
        integrals = interpolation.integrals(
            k, lambda x: _values(function, "function", x, components)[:, :, None], max(6, self.degree + 3)
        )
        return interpolation.coefficients(k, integrals)[:, 0]

    def evaluate(self, k: int, coefficients: ArrayLike, points: ArrayLike) -> np.ndarray:
        """The values, (m,) or (m, 3), of a k-form at points (m, 3) in space."""
        k, column = _checked(k, 3), _numbers(coefficients, "coefficients")
        if column.shape != (self.dimension(k),):
            raise InputError(f"a {k}-form has {self.dimension(k)} coefficients, not shape {column.shape}.")
        places = finite(points, "points")
        if places.size % 3:
            raise InputError(f"points must have the shape (m, 3), not {places.shape}.")
        sample = self._splines.sample(places.reshape(-1, 3))
        if (sample.cells < 0).any():
            raise InputError(
                f"the point {sample.points[sample.cells < 0][0].tolist()} is outside the domain."
            )
        values = sample.evaluate(k, column[:, None])[:, :, 0]
        return values if k in (1, 2) else values[:, 0]

    def trace(self, sides: ArrayLike) -> "TraceComplex":
        """The traces on a surface given as rows of (patch, side), such as `domain.surfaces[name]`."""
        try:
            faces = self._splines.faces_of(np.asarray(sides, int).reshape(-1, 2))
        except (TypeError, ValueError, IndexError):
            raise InputError(
                f"sides: expected rows of a patch from 0 to {len(self.domain) - 1} and a side from 0 to 5, "
                "such as domain.surfaces[name]."
            ) from None
        return TraceComplex(self.control_mesh.subcomplex(faces, 2))

    def _assemble(self, k: int, weight: ArrayLike | Function, derive: bool) -> sparse.csr_array:
        splines = self._splines
        if callable(weight):

            def at_points(_number: int, _patches: slice, x: np.ndarray) -> np.ndarray:
                return _values(weight, "weight", x.reshape(-1, 3), 1).reshape(x.shape[:-1])

            return assemble(splines.blocks, k, splines.sizes[k], at_points, splines.count, derive)
        weights = _numbers(weight, "weight")
        if weights.shape not in ((), (len(self.domain),)):
            raise InputError(f"expected one weight, or one for each of the {len(self.domain)} patches.")
        of_solids = np.broadcast_to(weights, len(self.domain))[self.cell_patches]
        where = Quadrature(splines.patches(of_solids != 0), splines.count, splines.sizes)
        return (where.stiffness if derive else where.mass)(k, of_solids[where.cells])


@dataclass(frozen=True, eq=False)
class TraceComplex:
    """On a surface: the values of S⁰, the tangential parts of S¹ and the normal parts of S²."""

    control_mesh: CellComplex

    def dimension(self, k: int) -> int:
        return self.control_mesh.counts[_checked(k, 2)]

    def derivative(self, k: int) -> sparse.csr_array:
        """The surface gradient for k = 0, and the scalar surface curl for k = 1."""
        return self.control_mesh.boundary(_checked(k, 1) + 1).T

    def restriction(self, k: int) -> sparse.csr_array:
        """From the coefficients of a k-form in the volume to those of its trace."""
        return self.control_mesh.inclusion(_checked(k, 2)).T


def _checked(k: int, highest: int) -> int:
    if not isinstance(k, Real) or k not in range(highest + 1):
        raise InputError(f"k must be from 0 to {highest} here, not {k!r}.")
    return int(k)


def _positive(value: int, name: str) -> int:
    if not isinstance(value, int | np.integer) or value < 1:
        raise InputError(f"{name} must be a whole number from 1 up, not {value!r}.")
    return value


def _numbers(values: object, name: str) -> np.ndarray:
    """Real or complex numbers as an array."""
    with suppress(ValueError):  # from rows of different lengths
        array = np.asarray(values)
        if array.dtype.kind in "biufc":
            return array
    raise InputError(f"{name}: expected numbers in rows of equal length, not this {type(values).__name__}.")


def _values(function: Function, name: str, points: np.ndarray, components: int) -> np.ndarray:
    """What a user's function gives at the points, (m, components)."""
    values = _numbers(function(points), f"the result of {name}")
    if values.size != len(points) * components:
        expected = "(m,)" if components == 1 else f"(m, {components})"
        raise InputError(
            f"{name}: for m = {len(points)} points it must return the shape {expected}, not {values.shape}."
        )
    return values.reshape(len(points), components)
