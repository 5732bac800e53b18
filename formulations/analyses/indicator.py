"""Where the error of a result comes from, and which spans to split so that it falls.

The error of a loss, an impedance or a force is about the energy of the field's error, near the body that it belongs
to. The front ends tell that from the field itself, with no further solve.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from formulations.analyses.changes import AT_PROBES, Output
from formulations.forms.state import FieldForms, Form
from formulations.layouts.sizes import Resolution, Splits
from formulations.materials import MU0
from formulations.results.fields import Fields
from formulations.results.solution import Solution
from formulations.sources.names import PORTS
from formulations.space import Spans

LEAST_DEGREE, MOST_FREQUENCIES = 3, 3
SINGULAR = 0.3  # A field is so where one more degree leaves this share of the error.
LEAST_CURRENT = 0.03  # With a smaller share of the error, the current asks for no splits of its own.
MOST_REMOVED = 0.9  # of what splits could. The rest is spread over too many spans.

Term = tuple[int, np.ndarray, np.ndarray]  # the k of a form, its coefficients, and the weight of its energy


@dataclass(frozen=True, eq=False)
class Indicator:
    """The arrays are (2, elements, directions): of all fields together, and of the current alone."""

    solution: Solution
    spans: Spans
    errors: np.ndarray  # energies, as shares of the whole
    after_raising: np.ndarray  # what one more degree would leave of them
    _known: dict[str, np.ndarray] = field(default_factory=dict)  # the amounts, by region

    @classmethod
    def of(cls, resolution: Resolution, solutions: Sequence[Solution]) -> "Indicator | None":
        """A few frequencies stand for a sweep. Energies say nothing of a field that has died away behind a shield."""
        model = solutions[0].details.fields.model
        if resolution.degree < LEAST_DEGREE or resolution.focus or not model.space.shortcuts:
            return None
        if (spans := model.space.shortcuts.spans(model.materials.kinds)) is None:
            return None
        ordered = sorted(solutions, key=lambda solution: solution.frequency)
        some = np.unique(np.linspace(0, len(ordered) - 1, MOST_FREQUENCIES).round().astype(int))
        energies = np.zeros((2, 2, *spans.numbers.shape))
        for is_current, terms in _fields([ordered[i] for i in some]):
            *missed, whole = np.sum([spans.energies(*term) for term in terms], axis=0)
            if whole.any():
                energies[:, : 1 + is_current] += np.array(missed)[:, None] / whole.sum()
        return cls(solutions[0], spans, *energies)

    @property
    def missed(self) -> float:
        """The share of the energy, over all elements."""
        return float(self.errors[0].sum())

    def fall(self, finer: "Indicator", output: Output) -> float:
        """By which the error of a result of the bodies should have been divided since."""
        before, after = self._amounts(output), finer._amounts(output)
        return float((before / (after + 1e-300))[_relevant(before)].min())

    def splits(self, gains: Mapping[Output, float], with_higher_degree: bool) -> Splits:
        """The fewest that should divide the error of each output by its gain."""
        numbers = self.spans.numbers.ravel()
        costs = np.maximum(np.bincount(numbers), 1)
        chosen = np.zeros((2, len(costs)), bool)
        for output, gain in gains.items():
            nearness = self._nearness(output)[:, None]
            for row in _relevant((nearness * self.errors).sum(axis=(1, 2))):
                now, raised = (
                    np.bincount(numbers, (nearness * e[row]).ravel())
                    for e in (self.errors, self.after_raising)
                )
                left = raised if with_higher_degree else now
                of_first = left * (1 - 1 / self.spans.gain)
                of_second = (raised > SINGULAR * now) * of_first / self.spans.gain
                chosen |= _cheapest(np.array([of_first, of_second]), costs, left.sum() - now.sum() / gain)
        once, twice = chosen
        return Splits(once, twice, is_lopsided=any(output.kind in AT_PROBES for output in gains))

    def _amounts(self, output: Output) -> np.ndarray:
        if output.place not in self._known:
            self._known[output.place] = self.errors.sum(axis=2) @ self._nearness(output)
        return self._known[output.place]

    def _nearness(self, output: Output) -> np.ndarray:
        """How much an error in each element counts. It is felt as a dipole is, by the cube of the distance."""
        from scipy.spatial import KDTree

        spans, solution = self.spans, self.solution
        if output.kind in AT_PROBES:
            distances = KDTree(solution.probes[output.place].points).query(spans.centres)[0]
            return 1 / (spans.volumes + np.maximum(distances - spans.radii, 0) ** 3)
        if not output.place:
            return np.ones(len(spans.cells))
        radius = solution.details.radii[1 + list(solution.regions).index(output.place)]
        distances = np.linalg.norm(spans.centres - solution.regions[output.place].centroid, axis=1)
        return np.minimum(1, 2 * radius / (distances + 1e-300)) ** 3


def _relevant(amounts: np.ndarray) -> list[int]:
    """Of the two rows. A resistance may hang on the current alone, which the magnetic field must not drown."""
    return [0, 1] if amounts[1] > LEAST_CURRENT * amounts[0] else [0]


def _cheapest(removed: np.ndarray, costs: np.ndarray, excess: float) -> np.ndarray:
    """The splits that remove the excess of error at the least cost. Equal ones, as by symmetry, go together."""
    excess = min(excess, MOST_REMOVED * removed.sum())
    if excess <= 0:
        return np.zeros(removed.shape, bool)
    yields = removed / costs
    order = np.argsort(-yields, axis=None)
    last = order[np.searchsorted(np.cumsum(removed.flat[order]), excess)]
    return yields >= (1 - 1e-3) * yields.flat[last]


def _fields(solutions: Sequence[Solution]) -> Iterator[tuple[bool, list[Term]]]:
    """Each that must be resolved, whatever its strength, and whether it is a current."""
    for solution in solutions:
        fields, mixture = solution.details.fields, solution.details.of_all_sources
        for forms in [fields.forms] if mixture is None else [fields.forms, mixture]:
            yield False, _magnetic_field(forms, fields)
            if solution.frequency or fields.sources.names.of_kind(*PORTS):  # Or else it is all round-off.
                yield True, _current(forms, fields)


def _current(forms: FieldForms, fields: Fields) -> list[Term]:
    materials, direct = fields.model.materials, fields.sources.direct_currents
    terms = [_term(forms.current, materials.electric.inverse.slopes * materials.is_resolved)]
    if direct is not None and forms.current.known is not None:
        terms.append((1, direct.E @ forms.current.known.amplitudes[:, 0], materials.conductivity))
    return terms


def _magnetic_field(forms: FieldForms, fields: Fields) -> list[Term]:
    model, steady = fields.model, fields.sources.steady_field
    mu = MU0 * model.materials.permeability
    filled = mu * ~model.materials.is_hollow
    terms = [_term(forms.reaction, filled * ~model.cancelling), _term(forms.whole, filled * model.cancelling)]
    if steady is not None and forms.whole.known is not None:
        (k, slopes), amplitudes = steady.potential.slopes, forms.whole.known.amplitudes[:, 0]
        terms += [
            (k, part, 1 / mu) for part in (slopes.reshape(len(slopes), -1, len(amplitudes)) @ amplitudes).T
        ]
    return terms


def _term(form: Form, weight: np.ndarray) -> Term:
    return form.k, form.coefficients[:, 0], weight if form.law is None else weight * form.law.slopes**2
