"""The state under steady sources."""

from dataclasses import replace

import numpy as np

from formulations.analyses.connections import STEP
from formulations.analyses.instants import lumped_at, solutions_at
from formulations.analyses.pace import signals
from formulations.analyses.setting import Setting
from formulations.analyses.stepping import Stalled
from formulations.analyses.system_in_time import SystemInTime
from formulations.circuits.network import Network
from formulations.layouts.sizes import Resolution
from formulations.results.solution import Matrix, Solution


def static_solutions(setting: Setting, resolution: Resolution) -> list[Solution]:
    """There is one."""
    prepared, clock = setting.prepared(resolution), setting.clock
    with clock.step("solve", f"Solving for {prepared.unknowns:,} unknowns"):
        system = SystemInTime.of(prepared, setting.problem.discretization, ())
        right = system.driven_by(signals(setting.problem))(0.0, False)
        try:
            instant, iterations = system.at_rest(right)
        except Stalled as stalled:
            raise system.failure(stalled, is_static=True) from None
    with clock.step("post", "Computing fields and forces"):
        lumped = replace(lumped_at(system, instant, right), matrix=_matrix(system))
        z = instant.w[: system.dynamics.size]
        return solutions_at(system, [z], [lumped], "static", iterations + system.dynamics.iterations)


def _matrix(system: SystemInTime) -> Matrix | None:
    """Only a linear model has one."""
    sources, K, M = system.prepared.connections.sources, system.dynamics.K, system.dynamics.M
    if not (system.is_reduced and sources.sections.independent):
        return None
    border = K.border + STEP * M.border
    hybrid = K.corner + STEP * M.corner - border.T / (1 + STEP * M.inner.diagonal()) @ border
    network, entries = Network(sources.names, sources.sections, hybrid), sources.names.in_matrix
    network.review_bypass()
    impedance = network.impedance(np.array([entry.column for entry in entries], int))
    return Matrix([entry.name for entry in entries], impedance.real + 0.0, impedance.imag / STEP.imag + 0.0)
