"""Where a run's time goes, and what it is doing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cellcomplex import InputError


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

    @property
    def seconds(self) -> dict[str, float]:
        return self._steps | {"total": time.perf_counter() - self._start}
