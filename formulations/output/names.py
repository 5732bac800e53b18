"""Names from a problem file, made harmless for the places where they end up."""

import re
import unicodedata
from collections.abc import Iterable

from cellcomplex.console import plain

LONGEST_STEM = 48
LONGEST_LABEL = 40


def file_stems(names: Iterable[str]) -> list[str]:
    """Parts of file names that differ by more than letter case. They need a prefix, or one could be NUL."""
    stems: dict[str, str] = {}
    for name in names:
        letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
        stem = base = re.sub(r"[^A-Za-z0-9-]+", "_", letters).strip("_")[:LONGEST_STEM] or "unnamed"
        number = 1
        while stem.lower() in stems:
            number += 1
            stem = f"{base}_{number}"
        stems[stem.lower()] = stem
    return list(stems.values())


def cell(text: str) -> str:
    """For a CSV file. A spreadsheet must not find a formula, also if it splits the line at semicolons."""
    return re.sub(r"""(^|;)(?=[\s"]*[-=+@＝＋－＠])""", r"\1'", plain(text))


def label(name: str) -> str:
    """For a plot, where the reading of formulas between dollar signs is turned off."""
    text = plain(name)
    return text if len(text) <= LONGEST_LABEL else f"{text[: LONGEST_LABEL - 1]}…"
