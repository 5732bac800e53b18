"""Where a run's time goes, and what it is doing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from cellcomplex import InputError

Item = TypeVar("Item")


class Clock:
    """Adds up the seconds of each kind of step, and tells `progress` when one starts."""

    def __init__(self, progress: Callable[[str], None] | None = None) -> None:
        if progress is not None and progress is not False and not callable(progress):
            raise InputError(
                f"progress: expected a function that takes a few words, such as print, not {progress!r}."
            )
        self._progress, self._start = progress, time.perf_counter()
        self._steps = dict.fromkeys(("geometry", "topology", "assembly", "solve", "post"), 0.0)

    @contextmanager
    def step(self, name: str, doing: str) -> Iterator[None]:
        if self._progress:
            self._progress(doing)
        start = time.perf_counter()
        try:
            yield
        finally:
            self._steps[name] += time.perf_counter() - start

    def timed(self, name: str, items: Iterator[Item]) -> Iterator[Item]:
        """The items, with only the time that it takes to make them added up."""
        while True:
            start = time.perf_counter()
            item = next(items, None)
            self._steps[name] += time.perf_counter() - start
            if item is None:
                return
            yield item

    def following(self, end: float, doing: str) -> Callable[[float], None]:
        """A function that is told the time of each step, and passes on each further hundredth of the way."""
        told = -1

        def tell(t: float) -> None:
            nonlocal told
            if self._progress and (percent := int(100 * t / end)) != told:
                told = percent
                self._progress(f"{doing}: t = {t:.4g} s of {end:.4g} s ({percent}%)")

        return tell

    @property
    def seconds(self) -> dict[str, float]:
        return self._steps | {"total": time.perf_counter() - self._start}
