"""B and J at points, straight from the discrete fields."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.forms.system import Response
from formulations.model.model import MU0, Model
from formulations.model.seam import Points
from formulations.sources.drive import Drive


@dataclass(frozen=True, eq=False)
class Fields:
    """A solved model. Values at m points are arrays (m, 3, frequencies)."""

    model: Model
    drive: Drive
    response: Response

    def __len__(self) -> int:
        return self.response.circling.shape[1]

    def __getitem__(self, frequencies: slice) -> "Fields":
        every = self.response
        response = Response(
            every.current[frequencies],
            every.reaction[frequencies],
            every.whole[frequencies],
            every.circling[:, frequencies],
        )
        return Fields(self.model, self.drive, response)

    def applied(self, points: np.ndarray) -> np.ndarray:
        """The H of the coils and the uniform field, (m, 3, 1)."""
        return self.drive.applied.total_field(points)

    def J(self, where: Points) -> np.ndarray:
        return self.response.current.at(where)

    def H(self, where: Points, applied: np.ndarray | None = None) -> np.ndarray:
        """`applied` saves computing the applied field again."""
        cancels = self.model.cancelling[where.cells] & (where.cells >= 0)
        if cancels.all():
            return self.response.whole.at(where)
        field = self.response.reaction.at(where)
        field += self.applied(where.points) if applied is None else applied
        return (
            np.where(cancels[:, None, None], self.response.whole.at(where), field) if cancels.any() else field
        )

    def reaction(self, where: Points, applied: np.ndarray | None = None) -> np.ndarray:
        """H less the applied field."""
        if not self.model.cancelling[where.cells].any():
            return self.response.reaction.at(where)
        applied = self.applied(where.points) if applied is None else applied
        return self.H(where, applied) - applied

    def B(self, where: Points, applied: np.ndarray | None = None) -> np.ndarray:
        permeability = np.where(where.cells >= 0, self.model.permeability[where.cells], 1)
        return MU0 * permeability[:, None, None] * self.H(where, applied)

    @cached_property
    def in_conductor(self) -> np.ndarray:
        """J at the conductors' Gauss points."""
        return self.J(self.model.in_conductor)

    def losses(self) -> np.ndarray:
        """The time-averaged loss by label, (labels, frequencies)."""
        model, metal = self.model, self.model.in_conductor
        J = self.in_conductor
        squares = np.einsum("mif,mif->fm", J.real, J.real) + np.einsum("mif,mif->fm", J.imag, J.imag)
        labels, weights = model.labels[metal.cells], model.resistivity[metal.cells] * metal.weights / 2
        return np.column_stack(
            [np.bincount(labels, weights * row, len(model.regions) + 1) for row in squares]
        )

    def charges(self, solids: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The magnetic charge −div M of some iron, as point charges: their nodes (n,) and (n, frequencies).

        They act on a smooth potential as M acts on its interpolant. The discrete equations hold for that,
        so what cancels around a closed core cancels exactly, however high the permeability.
        """
        model, part = self.model, self.model.mesh.subcomplex(solids)
        iron = model.space.volume(solids)
        magnetisation = (model.permeability[iron.cells] - 1)[:, None, None] * self.response.whole.at(iron)
        moments = model.space.derivative(0).T @ iron.load(1, magnetisation)
        surface = part.boundary_complex()
        return surface.indices(0), model.space.point_weights(moments, surface)[surface.indices(0)]
