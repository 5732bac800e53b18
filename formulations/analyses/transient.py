"""The course of the fields in time, from the static state of the sources at t = 0."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cellcomplex.names import ByName
from formulations.analyses.instants import lumped_at, solutions_at
from formulations.analyses.newton import Newton
from formulations.analyses.pace import signals, steepest
from formulations.analyses.setting import Setting
from formulations.analyses.stepping import Accuracy, Moment, Stalled, Stepper
from formulations.analyses.system_in_time import SystemInTime
from formulations.layouts.memory import VALUES_AT_ONCE
from formulations.layouts.sizes import Resolution
from formulations.results.postprocessor import Lumped
from formulations.results.solution import Listener, Solution
from formulations.sources.waveforms import Signal, Stop

# A step of a linear model costs next to nothing.
OF_MODES = Accuracy(order=4, of_step=1e-6, of_loss=1, of_newton=0.0, first=1e-4, sudden=1e-8)
OF_WHOLE = Accuracy(order=2, of_step=2e-3, of_loss=8, of_newton=1e-4, first=3e-3, sudden=1e-5)
# Steel gets these with so many elements across its fronts. With fewer, the steps need not be better than they.
OF_STEEL, FINE_FRONTS = replace(OF_WHOLE, of_step=2e-4, of_loss=20, of_newton=3e-5), 24
# Saturation turns a small error of a core's flux into a large one of the current. Newton's errors add up there.
OF_CORES = replace(OF_STEEL, of_step=4e-4, of_newton=3e-7)
FEWEST_STEPS, TO_A_CREST = 10, 3  # in all, and in a quarter of a sine
MOST_AT_ONCE = 34
PATIENCE = 5  # for a listener, results wait for others so many times as long as the last report took


def accuracy_for(system: SystemInTime, resolution: Resolution, roughness: float = 0.0) -> Accuracy:
    """It follows that of the elements."""
    usual, gain = OF_MODES if system.is_reduced else OF_WHOLE, resolution.sharpness**2
    materials = system.model.materials
    if materials.saturations and not (materials.is_nonlinear & materials.conducts).any():
        usual = OF_CORES
    elif materials.saturations and not materials.power_laws:
        usual = OF_STEEL
        gain *= np.clip(((resolution.fronts or FINE_FRONTS / 2) / FINE_FRONTS) ** 2, 0.1, 1)
    return replace(
        usual,
        of_step=max(usual.of_step / gain, roughness),
        of_newton=min(usual.of_newton / gain, OF_WHOLE.of_newton),
    )


def transient_solutions(
    setting: Setting, resolution: Resolution, listener: Listener | None = None
) -> list[Solution]:
    """One for each output time. If the steps fail or are interrupted, the listener still gets all before that."""
    problem, clock, prepared = setting.problem, setting.clock, setting.prepared(resolution)
    assert problem.time is not None
    rates = tuple(2 * np.pi * frequency for frequency in setting.harmonic.frequencies)
    waveforms, outputs = signals(problem), problem.time.times
    with clock.step("solve", f"Solving for {prepared.unknowns:,} unknowns"):
        system = SystemInTime.of(prepared, problem.discretization, rates, steepest(problem))
    given, newton = system.driven_by(waveforms), Newton(system.dynamics, system.wiring, system.processes)
    longest = min(problem.time.step or np.inf, problem.time.end / FEWEST_STEPS)
    to_crest = min((its.to_crest for its in waveforms.values()), default=np.inf)
    longest = min(longest, to_crest / TO_A_CREST)
    roughness = max((its.roughness for its in waveforms.values()), default=0.0)
    stepper = Stepper(newton, given, system, accuracy_for(system, resolution, roughness), longest, to_crest)
    stepper.on_step = clock.following(problem.time.end, f"Solving for {prepared.unknowns:,} unknowns")

    points = len(system.model.in_conductor.cells) + len(system.model.in_iron.cells)
    most = int(np.clip(VALUES_AT_ONCE / (18 * points + 6 * system.model.mesh.counts[1]), 1, MOST_AT_ONCE))
    solutions: list[Solution] = []
    waiting: list[tuple[Moment, Lumped]] = []

    def report() -> float:
        """Returns when the next is due."""
        start = time.perf_counter()
        if waiting:
            with clock.step("post", f"Computing fields and forces up to t = {waiting[-1][0].time:.4g} s"):
                new = _solutions(system, waiting, newton.iterations + system.dynamics.iterations)
            waiting.clear()
            solutions.extend(new)
            if listener:
                listener(new)
        return start + (1 + PATIENCE) * (time.perf_counter() - start) if listener else np.inf

    moments, due = (
        _moments(system, stepper, newton, given(0.0, False), outputs, waveforms, 1 / max(rates)),
        report(),
    )
    try:
        for moment in clock.timed("solve", moments):
            lumped = lumped_at(system, moment.instant, given(moment.time, False))
            waiting.append(
                (replace(moment, instant=replace(moment.instant, q=np.zeros(0), responses=[])), lumped)
            )
            if len(waiting) >= most or time.perf_counter() > due:
                due = report()
    except Stalled as stalled:
        report()
        error = system.failure(stalled)
        error.solutions = solutions
        raise error from None
    except KeyboardInterrupt:
        if listener:
            report()
        raise
    report()
    return solutions


def _moments(
    system: SystemInTime,
    stepper: Stepper,
    newton: Newton,
    right: np.ndarray,
    outputs: np.ndarray,
    waveforms: Mapping[str, Signal],
    short: float,
) -> Iterator[Moment]:
    """At the outputs. `short` is about the time of the fastest change."""
    start = stepper.moment(0.0, newton.instant(system.at_rest(right)[0].w))
    for row, charge in system.wiring.charges.items():
        start.instant.q[system.dynamics.unknowns + row] = charge
    if system.wiring.charges:
        start = stepper.jumped(start, short, after=False)
    elif not waveforms:  # Nothing changes, and steps would only add round-off.
        yield from (replace(start, time=t, heat=t * start.losses) for t in outputs.tolist())
        return
    if outputs[0] == 0:
        yield start
    if outputs[-1] > 0:
        yield from stepper.march(start, outputs[outputs > 0], _stops(waveforms))


def _stops(waveforms: Mapping[str, Signal]) -> list[Stop]:
    """Of all waveforms, in order. Those that only round-off tells apart are one."""
    stops: list[Stop] = []
    for stop in sorted(
        (stop for its in waveforms.values() for stop in its.stops), key=lambda stop: stop.time
    ):
        if stops and stop.time - stops[-1].time <= 1e-13 * abs(stop.time):
            stops[-1] = Stop(stops[-1].time, stops[-1].kink or stop.kink, stops[-1].jump or stop.jump)
        else:
            stops.append(stop)
    return stops


def _solutions(system: SystemInTime, waiting: list[tuple[Moment, Lumped]], iterations: int) -> list[Solution]:
    moments, lumped = zip(*waiting, strict=True)
    states = [moment.instant.w[: system.dynamics.size] for moment in moments]
    losses = np.column_stack([system.losses(m.instant) if system.is_reduced else m.losses for m in moments])
    solutions = solutions_at(system, states, lumped, "transient", iterations, np.maximum(losses, 0))
    return list(map(_at_its_time, solutions, moments))


def _at_its_time(solution: Solution, moment: Moment) -> Solution:
    rows = zip(solution.regions.items(), moment.heat[1:].tolist(), strict=True)
    regions = {name: replace(region, dissipated=heat) for (name, region), heat in rows}
    return replace(solution, time=moment.time, regions=ByName(regions, "region"))
