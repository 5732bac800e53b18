"""The de Rham complex of splines on a multipatch domain."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from cellcomplex import CellComplex, InputError
from iga.geometry.domain import Domain
from iga.geometry.nets import finite
from iga.geometry.patch import Patch
from iga.locate import locate
from iga.spaces.assembly import assemble
from iga.spaces.block import DIRECTIONS, Block
from iga.spaces.control_mesh import glue
from iga.spaces.interpolation import cell_integrals, spline_with_integrals
from iga.spaces.quadrature import Piece
from iga.spaces.sample import Sample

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
        self._subdivisions = _positive(subdivisions, "subdivisions")
        self._count = degree + 1 if quadrature is None else _positive(quadrature, "quadrature")
        self.domain = domain if isinstance(domain, Domain) else Domain.from_patches(domain)
        blocks = [Block.on(group, degree, subdivisions) for group in self.domain.groups]
        self._blocks, self._derivatives = glue(self.domain, blocks)
        self._sizes = [self._derivatives[0].shape[1], *(matrix.shape[0] for matrix in self._derivatives)]

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds what the spaces are built from, and the control mesh, to which subcomplexes may refer."""
        arguments = self.domain, self.degree, self._subdivisions, self._count
        return type(self), arguments, {"control_mesh": self.control_mesh}

    @cached_property
    def control_mesh(self) -> CellComplex:
        """The cell complex of the basis. Its points are those of the Greville mesh."""
        points = np.empty((self.dimension(0), 3))
        for block in self._blocks:
            points[block.cells[0][0]], _ = block.geometry.map([block.greville(d) for d in range(3)])
        return CellComplex.from_boundaries([matrix.T for matrix in self._derivatives], points)

    @cached_property
    def cell_patches(self) -> np.ndarray:
        """The patch of each solid of the control mesh."""
        patches = np.empty(self.dimension(3), int)
        for block in self._blocks:
            patches[block.cells[3][0]] = block.geometry.numbers[:, None, None, None]
        return patches

    def dimension(self, k: int) -> int:
        return self._sizes[_checked(k, 3)]

    def derivative(self, k: int) -> sparse.csr_array:
        """The integer matrix of grad, curl or div, for k = 0, 1 or 2."""
        return self._derivatives[_checked(k, 2)]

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
        integrals = self._integrals(
            k,
            lambda x: _values(function, "function", x, components)[:, :, None],
            self.control_mesh,
            max(6, self.degree + 3),
        )
        return self._with_integrals(k, integrals, self.control_mesh)[:, 0]

    def evaluate(self, k: int, coefficients: ArrayLike, points: ArrayLike) -> np.ndarray:
        """The values, (m,) or (m, 3), of a k-form at points (m, 3) in space."""
        k, column = _checked(k, 3), _numbers(coefficients, "coefficients")
        if column.shape != (self.dimension(k),):
            raise InputError(f"a {k}-form has {self.dimension(k)} coefficients, not shape {column.shape}.")
        places = finite(points, "points")
        if places.size % 3:
            raise InputError(f"points must have the shape (m, 3), not {places.shape}.")
        sample = self._sample(places.reshape(-1, 3))
        if (sample.cells < 0).any():
            raise InputError(
                f"the point {sample.points[sample.cells < 0][0].tolist()} is outside the domain."
            )
        values = sample.evaluate(k, column[:, None])[:, :, 0]
        return values if k in (1, 2) else values[:, 0]

    def trace(self, sides: ArrayLike) -> "TraceComplex":
        """The traces on a surface given as rows of (patch, side), such as `domain.surfaces[name]`."""
        chosen, faces = np.zeros((len(self.domain), 6), bool), np.zeros(self.dimension(2), bool)
        try:
            chosen[*np.asarray(sides, int).reshape(-1, 2).T] = True
        except (TypeError, ValueError, IndexError):
            raise InputError(
                f"sides: expected rows of a patch from 0 to {len(chosen) - 1} and a side from 0 to 5, "
                "such as domain.surfaces[name]."
            ) from None
        for block in self._blocks:
            for side in range(6):
                cells, signs = (part[chosen[block.geometry.numbers, side]] for part in block.side(side))
                faces[cells[signs != 0]] = True
        return TraceComplex(self.control_mesh.subcomplex(faces, 2))

    # What follows serves `iga.front_end`. Masks run over the cells of the control mesh.

    def _assemble(self, k: int, weight: ArrayLike | Function, derive: bool) -> sparse.csr_array:
        if callable(weight):
            function = weight
            return assemble(
                self._blocks,
                k,
                self.dimension(k),
                lambda _, x: _values(function, "weight", x.reshape(-1, 3), 1).reshape(x.shape[:-1]),
                self._count,
                derive,
            )
        weight = _numbers(weight, "weight")
        if weight.shape not in ((), (len(self.domain),)):
            raise InputError(f"expected one weight, or one for each of the {len(self.domain)} patches.")
        values = np.broadcast_to(weight, len(self.domain))
        blocks = [block for block, _ in self._patches(values[self.cell_patches] != 0)]
        return assemble(
            blocks, k, self.dimension(k), lambda n, _: values[n, None, None, None], self._count, derive
        )

    def _patches(self, solids: np.ndarray) -> list[Piece]:
        chosen = ((block, solids[block.cells[3][0][:, 0, 0, 0]]) for block in self._blocks)
        return [(block[rows], None) for block, rows in chosen if rows.any()]

    def _sides(self, faces: np.ndarray, solids: np.ndarray) -> list[Piece]:
        pieces: list[Piece] = []
        for block in self._blocks if faces.any() else ():
            inside = solids[block.cells[3][0][:, 0, 0, 0]]
            for side in range(6):
                cells, signs = block.side(side)
                chosen = inside & faces[cells[:, 0, 0]] & (signs[:, 0, 0] != 0)
                if chosen.any():
                    pieces.append((block[chosen], side))
        return pieces

    def _integrals(
        self, k: int, field: Callable[[np.ndarray], np.ndarray], part: CellComplex, count: int
    ) -> np.ndarray:
        loose = part.mask(2) & ~part.subcomplex(np.ones(part.counts[3], bool), 3).mask(2)
        pieces = self._patches(part.mask(3)) + self._sides(loose, self.control_mesh.mask(3))
        return cell_integrals(pieces, k, self.dimension(k), field, count)

    def _with_integrals(self, k: int, integrals: np.ndarray, part: CellComplex) -> np.ndarray:
        mask = part.mask(k)
        blocks = [block[block.touches(k, mask)] for block in self._blocks]
        return spline_with_integrals([b for b in blocks if len(b)], k, integrals) * mask[:, None]

    def _sample(self, points: np.ndarray, rank: np.ndarray | None = None) -> Sample:
        patches, parameters = locate(self.domain, points, rank)
        cells = np.where(patches >= 0, self._first_cells[patches], -1)
        places, collapsed = self.domain.places[patches], self.domain.collapsed_ends[patches]
        return Sample(points, cells, self._blocks, places, parameters, collapsed)

    @cached_property
    def _first_cells(self) -> np.ndarray:
        return np.unique(self.cell_patches, return_index=True)[1]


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
