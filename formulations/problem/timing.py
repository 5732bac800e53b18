"""The span of a transient, and how its sources vary."""

import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from cellcomplex.notices import warn
from formulations.problem.messages import Mistake, shown
from formulations.problem.spreadsheet import located, read_sheet
from formulations.problem.table import Table
from formulations.problem.values import (
    Number,
    Positive,
    each,
    file_name,
    folded,
    is_list,
    number,
    pair,
    whole_number,
)

MOST_OUTPUTS = 100_000
MOST_POINTS = 1_000_000
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "μsec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
}

Points = tuple[tuple[float, float], ...]


def _outputs(value: Any) -> int | tuple[float, ...]:
    if not is_list(value):
        if not number(value).is_integer():
            raise Mistake(
                f"{shown(value)} is no count of intervals. Give a whole number, or a list of times."
            )
        return whole_number(value, 1, MOST_OUTPUTS)
    if not 1 <= len(value) <= MOST_OUTPUTS:
        raise Mistake(f"has {len(value):,} entries. Give from 1 to {MOST_OUTPUTS:,} times.")
    return each(lambda item: number(item, least=0), value)


class Time(Table):
    """In seconds. `outputs` is a list of times, or a count of even intervals, and `step` the longest allowed."""

    end: Positive
    outputs: Annotated[int | tuple[float, ...], PlainValidator(_outputs)] = 100
    step: Positive | None = None

    @property
    def times(self) -> np.ndarray:
        """Of the outputs, rising. Even intervals include both ends."""
        if isinstance(self.outputs, int):
            return np.array([float(f"{t:.14g}") for t in np.linspace(0, self.end, self.outputs + 1)])
        return np.unique(self.outputs)

    def _check(self) -> None:
        if not isinstance(self.outputs, int) and max(self.outputs) > self.end * (1 + 1e-9):
            raise Mistake(f"{max(self.outputs):g} s is after the end, {self.end:g} s. Remove it.", "outputs")


class Sine(Table):
    """sin(2π `frequency` t + `phase`), with the phase in degrees."""

    frequency: Positive
    phase: Number = 0.0


class Exponential(Table):
    """1 − exp(−t / `time_constant`)."""

    time_constant: Positive


def _points(value: Any) -> Points:
    if not is_list(value) or not len(value) or not is_list(value[0]):
        raise Mistake(f"expected [[t, factor], ...], but found {shown(value)}.")
    return _in_order(np.array(each(pair, value)), "point", range(1, len(value) + 1))


def _in_order(points: np.ndarray, noun: str, numbers: Any) -> Points:
    if len(points) > MOST_POINTS:
        raise Mistake(f"has {len(points):,} points, and the limit is {MOST_POINTS:,}. Give fewer.")
    t = points[:, 0]
    for row in np.flatnonzero(t[1:] < t[:-1])[:1] + 1:
        raise Mistake(
            f"the time falls at {noun} {numbers[row]}, from {t[row - 1]:g} to {t[row]:g} s. Give the time first "
            "and then the factor, in the order of time."
        )
    for row in np.flatnonzero(t[2:] == t[:-2])[:1] + 2:
        raise Mistake(f"{noun} {numbers[row]} is the third at {t[row]:g} s. Two make a step: remove one.")
    return tuple(map(tuple, points.tolist()))


def _points_in(path: Path) -> Points:
    sheet = read_sheet(path)
    words = [re.findall(r"[^\W_]+|%", folded(heading)) for heading in sheet.headings]
    try:
        if len(words) > 2:
            raise Mistake(f"has {len(words)} columns of numbers. Keep two: the time, and the factor.")
        is_time = [bool({"t", "time", "zeit"} & {*its[:1]} or _SECONDS.keys() & its) for its in words]
        time, factor = (1, 0) if is_time == [False, True] else (0, 1)
        seconds = next((_SECONDS[word] for word in words[time] if word in _SECONDS), None)
        if seconds is None and re.search(r"[(\[].+[)\]]", sheet.headings[time]):
            raise Mistake(
                f"the unit in {shown(sheet.headings[time])} is not known. Use s, ms, us, ns or min."
            )
        if {"ka", "ma", "kv", "mv", "mt"} & {*words[factor]}:
            warn(
                f"{path}: the numbers under {shown(sheet.headings[factor])} are factors, whatever their unit."
            )
        scales = [seconds or 1.0, 0.01 if "%" in words[factor] else 1.0]
        return _in_order(sheet.values[:, [time, factor]] * scales, "line", sheet.lines)
    except Mistake as mistake:
        raise Mistake(f"{path}: {mistake}") from None


class Waveform(Table):
    """A factor on the value of a source. Straight lines join the points, and the first and the last are held."""

    points: Annotated[Points, PlainValidator(_points)] | None = None
    file: Annotated[Path, PlainValidator(lambda value: located(file_name(value)))] | None = None
    period: Positive | None = None
    sine: Sine | None = None
    exponential: Exponential | None = None

    _from_file: Points = ()

    @property
    def corners(self) -> Points:
        """The points, whether they were given as such or in a file."""
        return self.points or self._from_file

    def _check(self) -> None:
        self._require_one_of("points", "file", "sine", "exponential")
        if self.file is not None:
            try:
                self._from_file = _points_in(self.file)
            except Mistake as mistake:
                raise Mistake(mistake.cause, "file") from None
        if self.period is None:
            return
        if not self.corners:
            raise Mistake('repeats "points" or a "file", and there is none. Remove it.', "period")
        if self.corners[0][0] < 0 or self.corners[-1][0] > self.period * (1 + 1e-9):
            span = f"{self.corners[0][0]:g} to {self.corners[-1][0]:g} s"
            raise Mistake(f"the points run from {span}. They must lie between 0 and the period.", "period")
