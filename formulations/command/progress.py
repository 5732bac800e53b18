"""Progress on stderr: a spinner on a terminal, and elsewhere a plain line for each step that takes long."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from cellcomplex.console import say

LONG = 3.0  # seconds


def progress() -> AbstractContextManager[Callable[[str], None]]:
    """Yields the function that announces a step."""
    is_terminal = sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    return _spinner() if is_terminal else _lines()


@contextmanager
def _spinner() -> Iterator[Callable[[str], None]]:
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    spinner = Spinner("dots" if console.encoding.startswith("utf") else "line")
    with Live(spinner, console=console, transient=True, redirect_stdout=False, refresh_per_second=8):
        yield lambda step: spinner.update(text=Text(step))


@contextmanager
def _lines() -> Iterator[Callable[[str], None]]:
    timer, said = threading.Timer(LONG, say), time.perf_counter()

    def announce(step: str) -> None:
        nonlocal timer, said
        timer.cancel()
        # Time steps may each be short, and still be many.
        if " t = " in step and time.perf_counter() > said + LONG:
            said = time.perf_counter()
            say(f"thickcut: {step} ...")
            return
        timer = threading.Timer(LONG, say, [f"thickcut: {step} ..."])
        timer.daemon = True
        timer.start()

    try:
        yield announce
    finally:
        timer.cancel()
