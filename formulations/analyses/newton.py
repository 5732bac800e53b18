"""One implicit step of the field and its circuit: s q(w) + f(w) = b.

Here w = (x, y) joins the unknowns of the field and of the wiring, q holds the fluxes and the charges, and f the rest.
Each of Newton's iterates is a field and a response that obey Maxwell's equations, but miss the material's curve. The
next tangent is taken at a point of the curve near both. That is much faster than a tangent at the field alone, but
not sure to converge. A line search on the convex energy is, and takes over if the first way is slow.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from cellcomplex import InputError
from formulations.circuits.in_time import Wiring
from formulations.linalg.factor import SolverError
from formulations.linalg.processes import Processes
from formulations.linalg.series import Series
from formulations.materials.nonlinear import response, sizes
from formulations.solvers.dynamics import Bordered, Dynamics
from formulations.solvers.terms import Tangent, Term
from formulations.space import Operator

UNGUARDED = 14  # iterations
GAIN = 0.1  # the share to which conjugate gradients reduce the residual
OLD_SHIFT = 5  # old factors serve within this factor of their shift
SPREAD = 5  # a change of current spreads over more than the smallest loop
OLD_SLOPE = 10  # and while no superconductor's resistivity has changed by more than this factor
KNEE = 0.1  # of a superconductor's highest E
LARGE = 20_000  # unknowns
OF_PEAK = 0.03  # an energy or a loss counts as at least this share of its peak


class Diverged(SolverError):
    """Newton's method has failed. `cell` is a solid of the mesh where it was farthest from the curve."""

    def __init__(self, cell: int) -> None:
        super().__init__(cell)
        self.cell = cell


@dataclass(frozen=True, eq=False)
class Instant:
    """A solution: w, q, and the response of each nonlinear term."""

    w: np.ndarray
    q: np.ndarray
    responses: list[np.ndarray]


@dataclass(frozen=True, eq=False)
class _Factors:
    """Of the field at one shift, with x eliminated."""

    shift: float
    solve: Operator
    border: np.ndarray
    eliminated: np.ndarray  # the inverse times the border
    hybrid: np.ndarray
    resistivities: np.ndarray


class Newton:
    """It keeps its factors from step to step, and iterates with them for as long as that is quick."""

    def __init__(self, dynamics: Dynamics, wiring: Wiring, processes: Processes) -> None:
        self.dynamics, self.wiring = dynamics, wiring
        self.iterations = 0
        self._series, self._peaks = Series(processes), np.zeros(len(dynamics.terms))
        self._factors: _Factors | None = None
        self._lumped: tuple[float, Operator] | None = None
        # With no currents, the matrix is well enough conditioned for single precision.
        self._tries_rough = dynamics.unknowns > LARGE and not dynamics.K.inner.nnz

    @property
    def size(self) -> int:
        return self.dynamics.unknowns + len(self.wiring)

    def instant(self, w: np.ndarray) -> Instant:
        """With the responses that the curves give."""
        terms, z = self.dynamics.terms, w[: self.dynamics.size]
        fields = [term.field(z) for term in terms]
        return self._instant(w, fields, [response(t.curve, f) for t, f in zip(terms, fields, strict=True)])

    def solve(
        self, s: float, b: np.ndarray, guess: Instant, tolerance: float, most: int, afresh: bool = False
    ) -> Instant:
        """The `tolerance` is on the distance from the curves, relative to the energy or the loss in each material."""
        terms, w = self.dynamics.terms, guess.w
        if not terms:
            if self._factors is None or self._factors.shift != s:
                self._factorise(s, [])
            return self._instant(w + self._inverse(s, b - self._image(s, w, [], [])), [], [])

        fields, responses = self._fields(w), guess.responses
        for count in range(most):
            self.iterations += 1
            points = fields if count >= UNGUARDED else list(map(_near_both, terms, fields, responses))
            tangents = [Tangent.of(term.curve, point) for term, point in zip(terms, points, strict=True)]
            residual = b - self._image(s, w, fields, list(map(Tangent.response, tangents, fields)))
            step, left = self._step(s, tangents, residual, must_be_exact=afresh or count >= UNGUARDED)
            if not np.isfinite(step).all():
                break
            last, fields = fields, self._fields(w + step)
            responses = list(map(Tangent.response, tangents, fields))
            amounts = np.abs(list(map(Term.integral, terms, fields, responses)))
            allowed = tolerance * np.maximum(amounts, OF_PEAK * self._peaks)
            gaps = np.array([gap.sum() for gap in map(_gaps, terms, fields, responses)])
            in_all = allowed @ [s if term.stores else 1 for term in terms]
            if (gaps <= allowed).all() and left <= in_all:
                self._peaks = np.maximum(self._peaks, amounts)
                return self._instant(w + step, fields, responses)
            if count >= UNGUARDED:
                share = self._line_search(s, b, w, step, last, fields)
                step, fields = share * step, [a + share * (b - a) for a, b in zip(last, fields, strict=True)]
            w = w + step
        all_gaps = list(map(_gaps, terms, fields, responses))
        worst = int(np.argmax([gap.sum() for gap in all_gaps]))
        raise Diverged(int(terms[worst].where.cells[all_gaps[worst].argmax()]))

    def _step(
        self, s: float, tangents: list[Tangent], residual: np.ndarray, must_be_exact: bool
    ) -> tuple[np.ndarray, float]:
        """With the square of the residual that it leaves: on the old factors, on rough new ones, or on exact ones."""
        step, left = (None, 0.0) if must_be_exact else self._iterated(s, tangents, residual)
        if step is None and self._tries_rough and not must_be_exact:
            self._factorise(s, tangents, may_be_rough=True)
            step, left = self._iterated(s, tangents, residual)
            self._tries_rough = step is not None
        if step is None:
            self._factorise(s, tangents)
            return self._inverse(s, residual), 0.0
        return step, left

    def _fields(self, w: np.ndarray) -> list[np.ndarray]:
        return [term.field(w[: self.dynamics.size]) for term in self.dynamics.terms]

    def _instant(self, w: np.ndarray, fields: list[np.ndarray], responses: list[np.ndarray]) -> Instant:
        q = self._product(self.dynamics.M, self.wiring.M, w)
        for term, field, its in zip(self.dynamics.terms, fields, responses, strict=True):
            if term.stores:
                q[: self.dynamics.size] += term.load(field, its)
        return Instant(w, q, responses)

    def _product(self, of_field: Bordered, of_wiring: np.ndarray, w: np.ndarray) -> np.ndarray:
        image = np.zeros(len(w))
        image[self.dynamics.unknowns :] = of_wiring @ w[self.dynamics.unknowns :]
        image[: self.dynamics.size] += of_field @ w[: self.dynamics.size]
        return image

    def _image(
        self, s: float, w: np.ndarray, fields: list[np.ndarray], responses: list[np.ndarray]
    ) -> np.ndarray:
        """s q + f."""
        image = s * self._product(self.dynamics.M, self.wiring.M, w)
        image += self._product(self.dynamics.K, self.wiring.K, w)
        for term, field, its in zip(self.dynamics.terms, fields, responses, strict=True):
            image[: self.dynamics.size] += (s if term.stores else 1) * term.load(field, its)
        return image

    def _factorise(self, s: float, tangents: list[Tangent], may_be_rough: bool = False) -> None:
        self._factors = self._lumped = None  # The new ones need their memory.
        matrix = self.dynamics.K.plus(s, self.dynamics.M)
        for term, tangent in zip(self.dynamics.terms, tangents, strict=True):
            border, corner = np.split(term.columns(tangent), [self.dynamics.unknowns])
            matrix = matrix.plus(s if term.stores else 1, Bordered(term.matrix(tangent), border, corner))
        solve = self._series.factorise(matrix.inner, may_be_rough)
        eliminated = solve(matrix.border)
        self._factors = _Factors(
            s,
            solve,
            matrix.border,
            eliminated,
            matrix.corner - matrix.border.T @ eliminated,
            self._resistivities(s, tangents),
        )

    def _resistivities(self, s: float, tangents: list[Tangent]) -> np.ndarray:
        """At the points of the superconductors, with what induction adds. They change by many powers of ten."""
        pairs = zip(self.dynamics.terms, tangents, strict=True)
        return np.concatenate(
            [[s], *(its.slope + SPREAD * s * t.inductance for t, its in pairs if not t.stores)]
        )

    def _inverse(self, s: float, residual: np.ndarray) -> np.ndarray:
        """With the field as it was factorised, and the wiring as it is at this shift."""
        assert self._factors is not None
        factors, sources = self._factors, len(self._factors.hybrid)
        if self._lumped is None or self._lumped[0] != s:
            matrix = self.wiring.K + s * self.wiring.M
            matrix[:sources, :sources] += factors.hybrid
            self._lumped = s, _small_inverse(matrix)
        on_x, on_y = residual[: len(factors.border)], residual[len(factors.border) :].copy()
        x = factors.solve(on_x[:, None])[:, 0] if on_x.any() else on_x
        on_y[:sources] -= factors.border.T @ x
        y = self._lumped[1](on_y)
        return np.concatenate([x - factors.eliminated @ y[:sources], y])

    def _iterated(
        self, s: float, tangents: list[Tangent], residual: np.ndarray
    ) -> tuple[np.ndarray | None, float]:
        """Newton's step by conjugate gradients on the old factors, or None, and the square of what is left.

        Among the steps that obey the wiring, the equations are symmetric and positive.
        """
        if self._factors is None or not 1 / OLD_SHIFT < s / self._factors.shift < OLD_SHIFT:
            return None, 0.0
        if abs(np.log(self._resistivities(s, tangents) / self._factors.resistivities)).max() > np.log(
            OLD_SLOPE
        ):
            return None, 0.0

        def apply(step: np.ndarray) -> np.ndarray:
            fields = self._fields(step)
            return self._image(s, step, fields, list(map(Tangent.__matmul__, tangents, fields)))

        rows = np.arange(len(residual))
        is_lumped = rows >= self.dynamics.unknowns
        step = self._inverse(s, residual * (rows >= self.dynamics.size))
        residual, direction, first, last = residual - apply(step), 0 * step, 0.0, np.inf
        most = 4 + int(np.sqrt(self.dynamics.unknowns) / 12)  # They cost about half as much as new factors.
        for count in range(most + 1):
            correction = self._inverse(s, residual)
            left = abs(residual @ correction)
            first = first or left
            if left <= GAIN**2 * first:
                return step + self._inverse(s, residual * is_lumped), left
            if count == most or (2 * count > most and left > first):
                break
            direction = correction + left / last * direction
            image = apply(direction)
            share, last = left / (direction @ image), left
            step, residual = step + share * direction, residual - share * image
        return None, 0.0

    def _line_search(
        self,
        s: float,
        b: np.ndarray,
        w: np.ndarray,
        step: np.ndarray,
        before: list[np.ndarray],
        after: list[np.ndarray],
    ) -> float:
        """The share of the step at which the energy is least. Its slope rises all along the step."""
        terms, linear = self.dynamics.terms, [term.linear for term in self.dynamics.terms]
        at_start, at_end = (
            (self._image(s, v, fields, list(map(np.multiply, linear, fields))) - b) @ step
            for v, fields in ((w, before), (w + step, after))
        )

        def slope(share: float) -> float:
            total = at_start + share * (at_end - at_start)
            for term, start, end in zip(terms, before, after, strict=True):
                field = start + share * (end - start)
                excess = response(term.curve, field) - term.linear * field
                total += (s if term.stores else 1) * term.integral(excess, end - start)
            return total

        low, high = 0.0, 1.0
        while high - low > 0.05 * high and high > 1e-9 and slope(high) > 0:
            middle = (low + high) / 2
            low, high = (low, middle) if slope(middle) > 0 else (middle, high)
        return high


def _near_both(term: Term, field: np.ndarray, its_response: np.ndarray) -> np.ndarray:
    """A field on the curve: the given one, or that of the given response if it is the weaker.

    Beyond the knee of either kind of curve, a linear step overshoots in just one of the two.
    """
    size, of_response = sizes(field), sizes(its_response)
    other = term.curve.inverse(of_response)
    if term.stores:
        return np.where((other < size)[:, None], (other / of_response)[:, None] * its_response, field)
    # Where a superconductor had no E so far, its current may rise about as far as it is elsewhere.
    knee = term.curve.inverse(np.array(KNEE * np.quantile(of_response, 0.98)))
    return (np.minimum(size, np.maximum(other, knee)) / size)[:, None] * field


def _gaps(term: Term, field: np.ndarray, its_response: np.ndarray) -> np.ndarray:
    """For each Gauss point, its share of ∫ (B(H) − B) · (H − H(B)), which bounds the square of the error."""
    size = sizes(its_response)
    of_response = (term.curve.inverse(size) / size)[:, None] * its_response
    products = np.einsum("mi,mi->m", response(term.curve, field) - its_response, field - of_response)
    return term.where.weights * abs(products)


def _small_inverse(matrix: np.ndarray) -> Operator:
    rows = abs(matrix).max(axis=1) + 1e-300
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", linalg.LinAlgWarning)
        factors = linalg.lu_factor(matrix / rows[:, None], check_finite=False)
    if not factors[0].diagonal().all():
        raise InputError(
            "nothing limits a current of the circuit, as between coils that coincide. Add a resistance there."
        )
    return lambda right: linalg.lu_solve(factors, right / rows, check_finite=False)
