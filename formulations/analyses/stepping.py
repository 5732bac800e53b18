"""Steps in time by the backward differentiation formulas, with lengths that an estimate of the error chooses.

The estimate is the difference between a step's result and the polynomial through the steps before. After a kink of
a source there are none that tell, so the formulas start again from the first order and a short step.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from formulations.analyses.newton import Diverged, Instant, Newton
from formulations.linalg.factor import SolverError
from formulations.sources.waveforms import Stop

SAFETY, MOST_GROWTH, LEAST_GROWTH = 0.85, 2.0, 1.25
SHORTEST = 1e-13  # of the time so far: a shorter step is lost in its round-off
ROUGH = 0.1  # the tolerance of a leap that only shows sizes
TYPICAL = 0.05  # a step, over the longest
MOST_ITERATIONS, IN_A_LEAP = 12, 60
MOST_FAILURES = 12  # of Newton's method, in a row
LEAST_SHARE = (
    1e-3  # a flux, a charge or a loss is judged by its own peak, but by no less than this share of all
)


@dataclass(frozen=True)
class Accuracy:
    order: int
    of_step: float  # the error of one step, relative to the peaks
    of_loss: float  # times that, for the losses. They jitter as a front passes the Gauss points.
    of_newton: float
    first: float  # the first step after a kink, over the time in which things then change
    sudden: float  # the step that takes a jump, over that one


@dataclass(frozen=True, eq=False)
class Moment:
    """An instant with its time, the loss in each label, and the heat there so far."""

    time: float
    instant: Instant
    losses: np.ndarray
    heat: np.ndarray


class Heating(Protocol):
    """Its arrays run over the labels."""

    def losses(self, instant: Instant) -> np.ndarray: ...

    def of_jump(self, before: Instant, after: Instant) -> np.ndarray: ...


class Stalled(SolverError):
    """No step could be taken after this time. `cell` is where Newton's method failed, if it did."""

    def __init__(self, time: float, cell: int | None) -> None:
        super().__init__(time, cell)
        self.time, self.cell = time, cell


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Through some moments, the latest last."""

    moments: Sequence[Moment]

    @cached_property
    def _times(self) -> np.ndarray:
        return np.array([moment.time for moment in self.moments])

    def weights(self, t: float) -> np.ndarray:
        """Lagrange's."""
        gaps = self._times[:, None] - self._times
        return np.divide(t - self._times, gaps, out=np.ones(gaps.shape), where=gaps != 0).prod(axis=1)

    def losses(self, t: float) -> np.ndarray:
        return self.weights(t) @ [moment.losses for moment in self.moments]

    def heat(self, start: float, end: float) -> np.ndarray:
        """By two Gauss points."""
        middle, half = (start + end) / 2, (end - start) / 2
        return np.maximum(
            half * (self.losses(middle - half / 3**0.5) + self.losses(middle + half / 3**0.5)), 0
        )

    def instant(self, t: float) -> Instant:
        return mixture(self.weights(t), [moment.instant for moment in self.moments])


def mixture(weights: np.ndarray, instants: Sequence[Instant]) -> Instant:
    responses = [np.tensordot(weights, its, 1) for its in zip(*(i.responses for i in instants), strict=True)]
    return Instant(weights @ [i.w for i in instants], weights @ [i.q for i in instants], responses)


class Stepper:
    """`given` is the right side at a time, before or after a jump. It keeps the peaks by which errors are judged.

    No step is longer than `longest`. Within the time `ahead`, no source turns back but at a stop.
    """

    def __init__(
        self,
        newton: Newton,
        given: Callable[[float, bool], np.ndarray],
        heating: Heating,
        accuracy: Accuracy,
        longest: float,
        ahead: float,
    ) -> None:
        self._newton, self._given, self._heating = newton, given, heating
        self.accuracy, self._longest, self._ahead = accuracy, longest, ahead
        self._origin: Instant | None = None
        self._peaks = np.zeros(0)
        self._last_length = np.inf
        self.steps = 0
        self.on_step: Callable[[float], None] = lambda time: None

    def moment(self, time: float, instant: Instant) -> Moment:
        losses = self._heating.losses(instant)
        return Moment(time, instant, losses, 0 * losses)

    def march(self, start: Moment, outputs: np.ndarray, stops: Sequence[Stop]) -> Iterator[Moment]:
        """The moments at the outputs, which are later than the start. At a jump, that is the one before it."""
        if self._origin is None:
            self._origin = start.instant
            self._peaks = 0 * self._sizes(start.instant, start.instant, start.losses)
        end, waiting = float(outputs[-1]), outputs[::-1].tolist()
        history, before = [start], next((s for s in stops if s.time == start.time), Stop(start.time))
        for stop in [*(s for s in stops if start.time < s.time < end * (1 - 1e3 * SHORTEST)), Stop(end)]:
            if before.kink or before.jump or len(history) == 1:
                history = [self._restart(history[-1], stop.time, waiting[-1], before.jump)]
            for earlier, curve in self._steps(history, stop.time):
                while waiting and waiting[-1] <= curve.moments[-1].time * (1 + SHORTEST):
                    t = waiting.pop()
                    heat = earlier.heat + curve.heat(earlier.time, t)
                    yield Moment(t, curve.instant(t), np.maximum(curve.losses(t), 0), heat)
            before = stop

    def jumped(self, moment: Moment, span: float, after: bool) -> Moment:
        """What a moment turns into at once, given the `span` of time that is short for the problem."""
        return replace(
            self._leap(
                moment,
                self.accuracy.sudden * span,
                self._given(moment.time, after),
                1e-3 * self.accuracy.of_newton,
            ),
            time=moment.time,
        )

    def distance(self, one: Moment, other: Moment) -> float:
        """Over the error that a step may have."""
        sizes = self._sizes(one.instant, other.instant, one.losses - other.losses)
        return float((sizes / self._scales(self._peaks, one.instant)).max() / self.accuracy.of_step)

    def product(self, one: Instant, other: Instant) -> float:
        """Of two changes, in the energy of the field and the circuit."""
        size = self._newton.dynamics.size
        weights = self._to_energies[size - self._newton.dynamics.unknowns :] ** 2
        return float(one.q[:size] @ other.w[:size] + weights @ (one.q * other.q)[size:])

    def _leap(self, moment: Moment, length: float, given: np.ndarray, tolerance: float) -> Moment:
        """One step of the first order, however long."""
        right = given + moment.instant.q / length
        try:
            instant = self._newton.solve(1 / length, right, moment.instant, tolerance, IN_A_LEAP)
        except Diverged as failure:
            raise Stalled(moment.time, failure.cell) from None
        return Moment(moment.time + length, instant, self._heating.losses(instant), moment.heat)

    def _restart(self, moment: Moment, stop: float, output: float, jumps: bool) -> Moment:
        """It chooses the next step. While little has changed, a leap shows how large things will get."""
        span = min(stop - moment.time, self._longest)
        if not self._peaks[0] > LEAST_SHARE * np.sqrt(self._energy(moment.instant)):
            with suppress(Stalled):  # The steps then go by the peaks so far, and are only shorter.
                far = min(stop - moment.time, self._ahead)
                self._note(self._leap(moment, far, self._given(moment.time + far, False), ROUGH))
        first = self.accuracy.first * span
        self._last_length = min(first, self._last_length, (output - moment.time) / 3)
        self._last_length = max(self._last_length, 30 * SHORTEST * moment.time)
        if not jumps:
            return moment
        after = self.jumped(moment, first, after=True)
        return replace(after, heat=moment.heat + self._heating.of_jump(moment.instant, after.instant))

    def _steps(self, history: list[Moment], stop: float) -> Iterator[tuple[Moment, Polynomial]]:
        """Up to a stop: for each step the moment before it, and the solution during it. The history moves along."""
        length, order, failures = self._last_length, self.accuracy.order, 0
        kink, cell = history[0] if len(history) == 1 else None, None
        while (left := stop - history[-1].time) > 0:
            if length < SHORTEST * history[-1].time or length < 1e-30 * stop:
                raise Stalled(history[-1].time, cell)
            t = stop if left <= length * (1 + 1e-9) else history[-1].time + min(length, left / 2)
            taken = t - history[-1].time
            try:
                moment, error = self._step(history, t)
            except Diverged as failure:
                length, failures = taken / 4, failures + 1
                cell = failure.cell
                if failures > MOST_FAILURES:
                    raise Stalled(history[-1].time, cell) from None
                continue
            failures, factor = 0, SAFETY * (error + 1e-9) ** (-1 / max(len(history), 2))
            if error > 1:
                length = taken * max(factor, 0.1)
                if len(history) == 2 and history[0] is kink:  # The first step was no better than the second.
                    history.pop()
                continue
            # What no derivative holds, such as a coil's voltage, may have jumped at the kink.
            curve = Polynomial([*(m for m in history[-order:] if m is not kink), moment])
            earlier = history[-1]
            moment = replace(moment, heat=earlier.heat + curve.heat(earlier.time, t))
            history[:] = [*history[-order:], moment]
            self.steps += 1
            self._note(moment)
            self.on_step(t)
            if earlier is not kink and not SAFETY < factor < LEAST_GROWTH:
                length = min(taken * min(factor, MOST_GROWTH), self._longest)
            yield earlier, curve
        self._last_length = length

    def _step(self, history: list[Moment], t: float) -> tuple[Moment, float]:
        """With its error over the one allowed."""
        past, used = Polynomial(history), history[1:] or history
        distances = np.array([t - moment.time for moment in used])
        shift = float((1 / distances).sum())
        flux = Polynomial(used).weights(t) / distances @ [moment.instant.q for moment in used]
        guess, right = past.instant(t), self._given(t, False) + flux
        # What Newton's method leaves would pass for the error of the next step, and so must shrink with the steps.
        tolerance = self.accuracy.of_newton * np.clip(distances[-1] / (TYPICAL * self._longest), 1e-3, 1) ** 2
        instant = self._newton.solve(shift, right, guess, tolerance, MOST_ITERATIONS)
        moment = Moment(t, instant, self._heating.losses(instant), history[-1].heat)
        if len(history) == 1:
            return moment, 0.0
        errors = self._sizes(instant, guess, moment.losses - past.losses(t))
        scales = self._scales(
            np.maximum(self._peaks, self._sizes(instant, self._origin, moment.losses)), instant
        )
        return moment, (errors / scales).max() / (shift * (t - history[0].time) * self.accuracy.of_step)

    def _note(self, moment: Moment) -> None:
        sizes = self._sizes(moment.instant, self._origin, moment.losses)
        self._peaks = np.maximum(self._peaks, sizes)

    def _sizes(self, one: Instant, other: Instant | None, losses: np.ndarray) -> np.ndarray:
        """Of a difference: the roots of its energy in the field and in each coil or element, and the losses."""
        assert other is not None
        dynamics, dq = self._newton.dynamics, one.q - other.q
        of_field = np.sqrt(abs(dq[: dynamics.size] @ (one.w - other.w)[: dynamics.size]))
        return np.concatenate([[of_field], abs(dq[dynamics.unknowns :]) * self._to_energies, abs(losses)])

    @cached_property
    def _to_energies(self) -> np.ndarray:
        """1/√L or 1/√C, for the rows of the wiring that have either."""
        stores, own = abs(self._newton.wiring.M).max(axis=1), abs(self._newton.dynamics.M.corner.diagonal())
        stores[: len(own)] = own
        return np.divide(1, np.sqrt(stores), out=np.zeros(len(stores)), where=stores > 0)

    def _energy(self, instant: Instant) -> float:
        size = self._newton.dynamics.size
        return float(abs(instant.q[:size] @ instant.w[:size]) + 1e-200)

    def _scales(self, peaks: np.ndarray, instant: Instant) -> np.ndarray:
        """Where all is steady, only round-off changes. So the whole energy gives a floor."""
        roots, losses = np.split(peaks, [1 + len(self._to_energies)])
        whole = self._energy(instant)
        least_root = max(LEAST_SHARE * roots.max(), 1e-4 * np.sqrt(whole))
        least_loss = max(LEAST_SHARE * losses.max(), 1e-12 * whole / self._longest)
        return np.concatenate(
            [np.maximum(roots, least_root), self.accuracy.of_loss * np.maximum(losses, least_loss)]
        )
