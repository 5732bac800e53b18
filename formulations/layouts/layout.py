"""A problem's geometry, laid out once, from which models of any fineness are made."""

from dataclasses import dataclass
from typing import Protocol

from formulations.layouts import missing_air, splines
from formulations.layouts.sizes import Resolution
from formulations.model import checks
from formulations.model.model import Model
from formulations.problem import Problem
from formulations.sources.applied import Applied


class Discretizer(Protocol):
    """What a front end makes of a problem."""

    @property
    def default_degree(self) -> int: ...

    def model(self, resolution: Resolution) -> Model:
        """With elements that suit the sources and the frequencies, if solving it would fit in memory."""


@dataclass(frozen=True, eq=False)
class Layout:
    discretizer: Discretizer
    applied: Applied
    highest_frequency: float
    is_given: bool  # whether the user has drawn the air too
    has_ports: bool

    @property
    def default_degree(self) -> int:
        return self.discretizer.default_degree

    def model(self, resolution: Resolution) -> Model:
        """With the checks that are the same on every front end."""
        model = self.discretizer.model(resolution)
        if self.is_given:
            missing_air.review(model, self.applied, self.has_ports)
        checks.review(model, self.highest_frequency, self.is_given)
        return model


def lay_out(problem: Problem, applied: Applied) -> Layout:
    """The problem's lengths are in metres."""
    return Layout(
        discretizer=splines.lay_out(problem, applied),
        applied=applied,
        highest_frequency=max(problem.frequencies, default=0),
        is_given=problem.geometry is not None,
        has_ports=bool(problem.ports),
    )
