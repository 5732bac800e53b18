"""Checks that the sources and the materials suit the kind of analysis."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from formulations.problem.messages import Mistake, Place, shown, suggestion

if TYPE_CHECKING:
    from formulations.problem.problem import Problem


def check_analysis(problem: Problem) -> None:
    """Raise a Mistake for the first contradiction."""
    if problem.kind == "transient" and problem.time is None:
        raise Mistake("a transient needs a [time] table with its `end`. Add it.", "analysis")
    for place, source in _sources(problem):
        if source.waveform is not None and source.waveform not in problem.waveforms:
            known = problem.waveforms
            advice = suggestion(source.waveform, known) if known else "Define it under [waveforms.NAME]."
            raise Mistake(f"{shown(source.waveform)} is not defined. {advice}", *place, "waveform")
        if problem.analysis is None and problem.time is None and source.waveform is not None:
            raise Mistake(
                "needs a transient analysis. Add a [time] table with its `end`.", *place, "waveform"
            )
        if problem.kind != "harmonic" and getattr(source, "phase", False):
            cause = f"has no meaning in a {problem.kind} analysis. Give the value a sign, or a sine a phase."
            raise Mistake(cause, *place, "phase")
    for key in ("solids", "regions"):
        for index, body in enumerate(getattr(problem, key)):
            if body.remanence is not None:
                _check_magnet(problem, body.material, (key, index, "remanence"))


def _check_magnet(problem: Problem, material: str, place: Place) -> None:
    if problem.kind == "harmonic":
        raise Mistake('needs a static or transient analysis. Add analysis = "static" at the top.', *place)
    if material == "air":
        raise Mistake("air cannot be a magnet. Define a material, which may have no keys at all.", *place)


def _sources(problem: Problem) -> Iterator[tuple[Place, Any]]:
    for key in ("coils", "ports", "circuit"):
        for index, source in enumerate(getattr(problem, key)):
            yield (key, index), source
    if problem.uniform_field is not None:
        yield ("uniform_field",), problem.uniform_field
