"""The currents and fields of hollow bodies.

From outside, such a body is a sheet of current n × H and of magnetic charge B · n/μ0, with no field behind it.
Just under the surface, the fields die away as exp(−depth/d).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from formulations.forms.state import FieldForms
from formulations.linalg.columns import in_parts
from formulations.materials import MU0
from formulations.model.model import Model
from formulations.model.skin import Skin
from formulations.results.biot_savart import Distribution
from formulations.results.resultants import cross
from formulations.space import Points

CANDIDATES, AT_ONCE = 16, 10_000  # Gauss points among which to look for a point's own surface; and points
MOST_FEET = (
    2000  # Where more points are buried, as in a picture, each takes the field of a Gauss point above it.
)
DEEPEST = 30  # skin depths
UNCERTAIN = 1e-3  # the share of its bulge by which a curved surface may be off


@dataclass(frozen=True, eq=False)
class Sheets:
    """Values at the skin's m Gauss points are (m, 3, columns), with a column for each shift."""

    model: Model
    skin: Skin
    forms: FieldForms
    shifts: np.ndarray
    of_terminals: np.ndarray  # the steady H along the surface, with a column for each port that has them

    @cached_property
    def H(self) -> np.ndarray:
        """Along the surface."""
        whole = self.forms.whole
        H = (self.skin.traces @ whole.coefficients).reshape(-1, 3, len(self.shifts))
        return H if whole.known is None else H + np.tensordot(self.of_terminals, whole.known.amplitudes, 1)

    @cached_property
    def fluxes(self) -> np.ndarray:
        """In the skin, for each metre of its width."""
        return np.dstack([self.skin.permeance(s) @ self.H[:, :, [f]] for f, s in enumerate(self.shifts)])

    @cached_property
    def currents(self) -> np.ndarray:
        """In A/m."""
        return cross(self.skin.on.normals[:, :, None], self.H)

    @cached_property
    def distribution(self) -> Distribution:
        on, currents = self.skin.on, self.currents
        if self.forms.returning is not None:
            currents = currents + on.normals[:, :, None] * self.forms.returning.at(on)
        return Distribution.on_sheet(on, currents, on.evaluate(0, self._charges)[:, 0])

    @cached_property
    def _charges(self) -> np.ndarray:
        """As scalar forms. They are what the flux in the skin loses on its way, and are 0 on a flux-normal wall."""
        from scipy.sparse.linalg import splu

        model, on = self.model, self.skin.on
        free = model.mesh.subcomplex(self.skin.faces, 2).mask(0) & ~model.flux_normal.mask(0)
        moments = model.space.derivative(0).T @ on.load(1, self.fluxes / MU0)
        values, charges = on.traces(0)[:, free], np.zeros_like(moments)
        mass = sparse.csc_array(values.T @ sparse.diags_array(on.weights) @ values)
        solve = splu(mass, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).solve
        charges[free] = in_parts(solve)(moments[free])
        return charges

    def losses(self) -> np.ndarray:
        """The mean in watts, (labels, columns)."""
        densities = (self.shifts * np.einsum("mif,mif->mf", self.fluxes, self.H.conj())).real / 2
        return self.by_label(densities)

    def by_label(self, densities: np.ndarray) -> np.ndarray:
        """Integrals of values (m, columns) over the surface of each label."""
        on, count = self.skin.on, len(self.model.regions) + 1
        labels = self.model.labels[on.cells]
        return np.column_stack([np.bincount(labels, on.weights * density, count) for density in densities.T])

    def inside(self, where: Points, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """H and J at some of the points, which are in hollow bodies."""
        skin, cells, points = self.skin, where.cells[rows], where.points[rows]
        d = np.column_stack([skin.depths(s, cells) for s in self.shifts])
        parts = np.array_split(points, 1 + len(points) // AT_ONCE)
        nearest, depths, normals = map(np.concatenate, zip(*map(self._under, parts), strict=True))
        H, charges = self.forms.whole.at(where)[rows], where.evaluate(0, self._charges)[rows]
        buried = (depths > 0) & (depths < DEEPEST * abs(d).max(axis=1))
        if self.forms.whole.known is not None and len(points) > MOST_FEET:
            H = self.H[
                nearest
            ]  # The steady field of terminals is not bounded at the corners of curved elements.
        elif buried.sum() > MOST_FEET:
            H[buried], charges[buried] = self.H[nearest[buried]], 0
        elif buried.any():
            feet = self.model.find(points[buried] + depths[buried, None] * normals[buried])
            H[buried], charges[buried] = self.forms.whole.at(feet), feet.evaluate(0, self._charges)
        n, mean_curvature = normals[:, :, None], np.einsum("mii->m", skin.shape_operators[nearest]) / 2
        H -= n * (n * H).sum(axis=1, keepdims=True)
        lags = depths[:, None] / d
        decay = np.exp(-lags + (depths * mean_curvature).clip(-1, 1)[:, None]) * (abs(lags) < DEEPEST)
        J = cross(n, H / d[:, None] + skin.anisotropy[nearest] @ H)
        H += n * charges / self.model.materials.permeability[cells, None, None]
        return decay[:, None] * H, decay[:, None] * J

    def _under(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each point: a Gauss point of the surface above it, its depth, and the normal there.

        About a Gauss point the surface is taken as a quadric, which is exact for a sphere or a cylinder.
        """
        on = self.skin.on
        near = self.skin.tree.query(
            points, min(CANDIDATES if len(points) <= MOST_FEET else 4, len(on.points))
        )[1]
        r, n, S = points[:, None] - on.points[near], on.normals[near], self.skin.shape_operators[near]
        heights, turns = (r * n).sum(axis=2), (S @ r[..., None])[..., 0]
        trace = np.einsum("mcii->mc", S)
        strongest = np.divide(
            (S**2).sum(axis=(2, 3)), trace, out=np.zeros_like(trace), where=abs(trace) > 1e-9
        )
        strongest = strongest.clip(-2 * abs(S).max(axis=(2, 3)), 2 * abs(S).max(axis=(2, 3)))
        turns += (strongest * heights)[..., None] * n
        bulges, gradients = (r * turns).sum(axis=2), n + turns
        sizes = np.linalg.norm(gradients, axis=2)
        depths = -(2 * heights + bulges) / (1 + sizes)
        slack = 1e-6 * on.elements.diameters[near // on.elements.size]
        slack += UNCERTAIN * on.elements.diameters[near // on.elements.size] ** 2 * abs(strongest)
        # The nearest of the Gauss points that tell of about the least depth. Those of another face may tell of none.
        depths = np.where(depths < -10 * slack, np.linalg.norm(r, axis=2), depths)
        chosen = (
            np.arange(len(points)),
            (depths <= depths.min(axis=1, keepdims=True) + 10 * slack).argmax(axis=1),
        )
        depths = np.where(depths > slack, depths, 0)
        return near[chosen], depths[chosen], (gradients / sizes[..., None])[chosen]
