"""Regions from arrays of values on cells, for formats that have no regions of their own."""

import re
from collections.abc import Mapping

import numpy as np

from cellcomplex.io.draft import Draft
from cellcomplex.io.rows import grouped

_MAX_VALUES = 64  # cell data with more values than this is a field, not a choice of regions
# What other programs call the cell data that holds regions, the most telling first.
_REGION_ARRAYS = (
    "physical",
    "material",
    "region",
    "attribute",
    "domain",
    "block",
    "entity",
    "tag|mark|ref|label|zone|group",
)


def is_labels(values: np.ndarray, count: int) -> bool:
    """Whether there is one whole number for each cell."""
    with np.errstate(invalid="ignore"):
        is_whole = (abs(values * 1.0) < 2**53) & (values == np.rint(values))
    return values.shape == (count,) and bool(is_whole.all())


def chosen(labels: Mapping[str, np.ndarray]) -> tuple[list[str], str | None]:
    """The names of the arrays that give regions, and of the one whose values are the region numbers."""
    main = next((name for word in _REGION_ARRAYS for name in labels if re.search(word, name, re.I)), None)
    names = [name for name, values in labels.items() if name == main or _is_a_choice(values)]
    return names, names[0] if len(names) == 1 else main


def group(draft: Draft, kind: str, cells: np.ndarray, values: np.ndarray, name: str | None) -> None:
    """Put cells in groups such as "name=3", or without a name in those that their values number."""
    if name is None:
        draft.tag(kind, values.astype(int), cells)
        return
    for value, places in grouped(values.astype(int)):
        draft.group(kind, f"{name}={value}", cells[places])


def _is_a_choice(values: np.ndarray) -> bool:
    return 2 <= len(np.unique(values)) <= _MAX_VALUES
