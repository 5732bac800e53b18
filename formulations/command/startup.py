"""A quicker start for the command. A library must not do this to a program that imports it."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import util

# SciPy copies all of NumPy's names, which loads these though nothing uses them.
UNUSED = "f2py", "testing"


@contextmanager
def quick_imports() -> Iterator[None]:
    """Modules live to the end, so the garbage collector need not search them, then or later."""
    if "scipy" in sys.modules:  # The command was called from a running program.
        yield
        return
    gc.disable()
    try:
        for name in UNUSED:
            _defer(name)
        yield
    finally:
        gc.freeze()
        gc.enable()


def _defer(name: str) -> None:
    """A module of NumPy is then loaded on its first use."""
    import numpy as np

    spec = util.find_spec(f"numpy.{name}")
    if spec and spec.loader and spec.name not in sys.modules:
        spec.loader = util.LazyLoader(spec.loader)
        module = sys.modules[spec.name] = util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(np, name, module)
