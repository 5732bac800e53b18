"""Waveforms as functions of time, with what a time stepper must know of them beforehand."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from cellcomplex import InputError
from formulations.problem import Waveform

MOST_PERIODS = 10_000
FEW_POINTS = 64  # of more, only those are landed on that shape the curve
SHAPING = 0.01  # of the swing: how far such a point stands out
SHARP = 0.3  # the relative change of slope that makes a corner


@dataclass(frozen=True)
class Stop:
    """A time that no step may pass over. After a `kink` or a `jump`, the steps before say nothing of the next."""

    time: float
    kink: bool = False
    jump: bool = False


class Signal(Protocol):
    def __call__(self, t: float, after: bool = False) -> float:
        """At a jump, the value before it or else the one `after`."""

    @property
    def stops(self) -> list[Stop]: ...

    @property
    def to_crest(self) -> float:
        """A quarter of its period, if it turns back where it has no stop."""

    @property
    def roughness(self) -> float:
        """The relative size of the wiggles between the stops, which steps need not follow."""

    def outline(self, end: float) -> np.ndarray:
        """Points (n, 2) on it, enough to show how fast it changes."""


def signal(name: str, waveform: Waveform, end: float) -> Signal:
    period = 1 / waveform.sine.frequency if waveform.sine else waveform.period
    if period and end > MOST_PERIODS * period:
        raise InputError(
            f'the waveform "{name}" repeats {end / period:,.0f} times before the end, and the limit is '
            f"{MOST_PERIODS:,}. Shorten the time, or use a harmonic analysis."
        )
    if waveform.sine:
        return Sinusoid(2 * np.pi * waveform.sine.frequency, np.radians(waveform.sine.phase))
    if waveform.exponential:
        return Rise(waveform.exponential.time_constant)
    points = np.array(waveform.corners)
    times, values = (_repeated(points, period, end) if period else points).T.copy()
    return Polyline(times, values, is_dense=len(points) > FEW_POINTS)


def _repeated(points: np.ndarray, period: float, end: float) -> np.ndarray:
    """Within each period, the first and the last value are held."""
    shares = np.concatenate([[0], np.minimum(points[:, 0] / period, 1), [1]])
    values = np.pad(points[:, 1], 1, "edge")
    starts = np.arange(int(end / period) + 1)[:, None]
    if starts.size * len(shares) > 10 * MOST_PERIODS**1.5:
        raise InputError("a waveform has too many points before the end. Shorten the time, or give fewer.")
    return np.column_stack([((starts + shares) * period).ravel(), np.tile(values, len(starts))])


@dataclass(frozen=True)
class Sinusoid:
    """With a time in which it `sets_in`, it grows smoothly from zero."""

    omega: float
    phase: float
    sets_in: float = 0.0
    roughness = 0.0

    def __call__(self, t: float, after: bool = False) -> float:
        envelope = np.sin(np.pi / 2 * t / self.sets_in) ** 2 if t < self.sets_in else 1.0
        value = np.sin(self.omega * t + self.phase)
        return float(envelope * value) if abs(value) > 1e-15 else 0.0

    @property
    def stops(self) -> list[Stop]:
        return []

    @property
    def to_crest(self) -> float:
        return np.pi / 2 / self.omega

    def outline(self, end: float) -> np.ndarray:
        t = np.linspace(0, min(end, 6 * np.pi / self.omega), 120)
        return np.column_stack([t, np.sin(self.omega * t + self.phase)])


@dataclass(frozen=True)
class Rise:
    time_constant: float
    to_crest, roughness = np.inf, 0.0

    def __call__(self, t: float, after: bool = False) -> float:
        return float(-np.expm1(-t / self.time_constant))

    @property
    def stops(self) -> list[Stop]:
        return []

    def outline(self, end: float) -> np.ndarray:
        t = np.append(np.linspace(0, min(end, 6 * self.time_constant), 40), end)
        return np.column_stack([t, -np.expm1(-t / self.time_constant)])


@dataclass(frozen=True, eq=False)
class Polyline:
    times: np.ndarray
    values: np.ndarray
    is_dense: bool
    to_crest = np.inf

    def __call__(self, t: float, after: bool = False) -> float:
        # An output time and a jump that differ by round-off are the same instant.
        nudge = 1e-13 * abs(t)
        i = int(self.times.searchsorted(t + nudge, "right") if after else self.times.searchsorted(t - nudge))
        if not 0 < i < len(self.times):
            return float(self.values[min(i, len(self.times) - 1)])
        return float(np.interp(t, self.times[i - 1 : i + 1], self.values[i - 1 : i + 1]))

    @cached_property
    def stops(self) -> list[Stop]:
        times, first = np.unique(self.times, return_index=True)
        before, after = self.values[first], self.values[np.append(first[1:], len(self.times)) - 1]
        slopes = np.pad((before[1:] - after[:-1]) / np.diff(times), 1)
        bends, steepest = abs(np.diff(slopes)), np.maximum(abs(slopes[1:]), abs(slopes[:-1]))
        jumps, kinks = before != after, bends > SHARP * steepest
        kept = jumps | (_shaping(times, before) if self.is_dense else bends > 1e-9 * steepest)
        rows = zip(times[kept].tolist(), kinks[kept].tolist(), jumps[kept].tolist(), strict=True)
        return [Stop(*row) for row in rows]

    @cached_property
    def roughness(self) -> float:
        if not (self.is_dense and np.ptp(self.values)):
            return 0.0
        return float(np.median(abs(np.diff(self.values, 2))) / np.ptp(self.values))

    def outline(self, end: float) -> np.ndarray:
        inside = (self.times >= 0) & (self.times < end)
        if self.is_dense:
            inside &= np.isin(self.times, [stop.time for stop in self.stops])
        return np.vstack([[0, self(0)], np.column_stack([self.times, self.values])[inside], [end, self(end)]])


def _shaping(times: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The points that the method of Douglas and Peucker keeps."""
    kept, waiting = np.zeros(len(times), bool), [(0, len(times) - 1)]
    kept[[0, -1]] = True
    least = max(SHAPING * np.ptp(values), 3 * np.median(abs(np.diff(values, 2))) if len(values) > 2 else 0)
    while waiting:
        first, last = waiting.pop()
        chord = np.interp(times[first : last + 1], times[[first, last]], values[[first, last]])
        gaps = abs(values[first : last + 1] - chord)
        if gaps.max() > least:
            farthest = first + int(gaps.argmax())
            kept[farthest] = True
            waiting += [(first, farthest), (farthest, last)]
    return kept
