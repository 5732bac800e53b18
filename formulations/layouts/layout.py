"""A problem's geometry, laid out once, from which models of any fineness are made."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Protocol

from cellcomplex import InputError
from formulations.layouts import missing_air, splines
from formulations.layouts.sizes import Resolution
from formulations.layouts.traits import Traits
from formulations.model import checks
from formulations.model.model import Model
from formulations.problem import Problem
from formulations.sources.applied import Applied

MOST_SCATTERED = 60  # solids. More would be too many for tetrahedra too.


class Discretizer(Protocol):
    """What a front end makes of a problem."""

    @property
    def traits(self) -> Traits: ...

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
    def traits(self) -> Traits:
        return self.discretizer.traits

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
        discretizer=_chosen(problem, applied),
        applied=applied,
        highest_frequency=max(problem.frequencies, default=0),
        is_given=problem.geometry is not None,
        has_ports=bool(problem.ports),
    )


def _chosen(problem: Problem, applied: Applied) -> Discretizer:
    """Splines where they can be had and are the cheaper, and else tetrahedra."""
    wish, obstacle = problem.discretization.elements, splines.obstacle(problem.solids, problem.walls)
    if problem.geometry is not None:
        if wish == "tetrahedra":
            raise InputError(
                "elements: a [geometry] is solved on splines. Tetrahedra are made for [[solids]] only."
            )
        return splines.lay_out(problem, applied)
    if obstacle and wish == "splines":
        raise InputError(
            f"elements: splines take only boxes and upright cylinders, and {obstacle}. Use tetrahedra."
        )
    if not obstacle and wish != "tetrahedra":
        if (
            wish == "splines"
            or sum(solid.count for solid in problem.solids) > MOST_SCATTERED
            or find_spec("netgen") is None
        ):
            return splines.lay_out(problem, applied)
        if found := splines.lay_out_if_cheap(problem, applied):
            return found
    from formulations.layouts import tetrahedra  # Its imports would slow the start of every run.

    return tetrahedra.lay_out(problem, applied)
