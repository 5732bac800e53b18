"""A solved model, as coefficients and as fields.

Each column is an instant, in real numbers, or a frequency, in peak phasors.
"""

from dataclasses import dataclass

import numpy as np

from formulations.materials import Law
from formulations.space import Points


@dataclass(frozen=True, eq=False)
class State:
    """The two parts of the edge field u, (edges, columns), and the amplitudes of the loads, (sources, columns)."""

    rotational: np.ndarray
    curl_free: np.ndarray
    amplitudes: np.ndarray

    def times(self, factors: np.ndarray) -> "State":
        """With a factor for each column. For phasors, iω gives the rate of change."""
        return State(factors * self.rotational, factors * self.curl_free, factors * self.amplitudes)


@dataclass(frozen=True, eq=False)
class Form:
    """A field: k-forms with the given coefficients, or a law's response to those."""

    k: int
    coefficients: np.ndarray
    law: Law | None = None

    def at(self, where: Points) -> np.ndarray:
        values = where.evaluate(self.k, self.coefficients)
        return values if self.law is None else self.law.response(where.cells, values)

    def __getitem__(self, columns: slice) -> "Form":
        return Form(self.k, self.coefficients[:, columns], self.law)


@dataclass(frozen=True, eq=False)
class FieldForms:
    """The fields of a state, which mean the same in every formulation."""

    current: Form  # the eddy current density
    reaction: Form  # H less the applied field, where these do not cancel
    whole: Form  # H, where they do

    def __getitem__(self, columns: slice) -> "FieldForms":
        return FieldForms(self.current[columns], self.reaction[columns], self.whole[columns])
