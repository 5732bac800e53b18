"""The syntax of an Abaqus or CalculiX deck: keyword lines with their data, and included files."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.numbers import parse, shown
from cellcomplex.io.text import MAX_FILE_BYTES, read_text

_MAX_INCLUDES, _MAX_NESTING = 1000, 20
# After a comma, a keyword line goes on in the next line if that begins with an option.
_KEYWORD_LINE = re.compile(r"\n[ \t]*\*((?:.*,[ \t]*\n(?=[ \t]*[A-Za-z][^\n,]*=))*.*)")
_COMMENT = re.compile(r"\n[ \t]*\*\*.*")
_FIELD = re.compile(r'(?:"[^"]*"|[^,"\n])+')
_EMPTY_FIELD = re.compile(r",(?=[ \t]*,[ \t,]{0,200}[^\s,])")
_WITH_MESH = ("NODE", "ELEMENT", "ELSET", "SURFACE")


@dataclass(frozen=True)
class Card:
    """A keyword and its options' names are in capitals, without blanks."""

    keyword: str
    options: dict[str, str]
    data: str

    @property
    def place(self) -> str:
        return shown(", ".join(["*" + self.keyword, *(f"{k}={v}" for k, v in self.options.items())]))

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise InputError(f"{self.place} needs the option {name}.")
        return self.options[name]

    def numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """All numbers of the data, and how many stand on each line that has any. An empty field is 0."""
        text = _EMPTY_FIELD.sub(",0", self.data).replace(",", " ").encode()
        letters = np.frombuffer(b"\n" + text + b"\n", np.uint8)
        is_blank = letters <= ord(" ")
        words = np.flatnonzero(is_blank[:-1] & ~is_blank[1:])
        counts = np.diff(np.searchsorted(words, np.flatnonzero(letters == ord("\n"))))
        values = parse(text, self.place)
        if len(values) != len(words):
            raise InputError(f"{self.place}: its data must be numbers, separated by commas.")
        return values, counts[counts > 0]

    def table(self, width: int) -> np.ndarray:
        """The first `width` numbers of each line, with zeros for those that it lacks."""
        values, counts = self.numbers()
        places = (np.cumsum(counts) - counts)[:, None] + np.arange(width)
        return np.where(np.arange(width) < counts[:, None], values.take(places, mode="clip"), 0)


def fields(text: str) -> list[str]:
    """The entries between commas and line ends, without blanks and quotes around them."""
    return [word for field in _FIELD.findall(text) if (word := field.replace('"', "").strip())]


def cards(text: str, path: Path) -> Iterator[Card]:
    parts = _KEYWORD_LINE.split(_expanded(text, path, [], []))
    # Some programs repeat the keyword line for each node or element.
    for line, run in groupby(zip(parts[1::2], parts[2::2], strict=True), key=itemgetter(0)):
        keyword, options = _keyword_and_options(line)
        texts = [data for _, data in run]
        yield from (Card(keyword, options, t) for t in (["".join(texts)] if keyword in _WITH_MESH else texts))


def _keyword_and_options(line: str) -> tuple[str, dict[str, str]]:
    keyword, *options = fields(line) or [""]
    pairs = (option.partition("=") for option in options)
    return "".join(keyword.upper().split()), {"".join(k.upper().split()): v.strip() for k, _, v in pairs}


def _expanded(text: str, path: Path, parents: list[Path], sizes: list[int]) -> str:
    """The deck without comments, and with the files that INPUT options name in their places.

    `parents` are the files that led to this one, and `sizes` collects those of all included files.
    """

    def replace(match: re.Match[str]) -> str:
        keyword, options = _keyword_and_options(match[1])
        if "INPUT" not in options or keyword not in ("INCLUDE", *_WITH_MESH):
            return match[0]
        name = options["INPUT"].replace("\\", "/").replace("\0", "")
        # Abaqus looks beside the main deck; people also write names relative to the including file.
        candidates = [parent.parent / name for parent in [*parents[:1], path]]
        included = next((file.resolve() for file in candidates if os.path.isfile(file)), None)
        if included is None:
            raise InputError(f"the included file {shown(name)} is missing. Put it beside the deck.")
        if included in parents or len(parents) > _MAX_NESTING:
            raise InputError(f"the file {shown(name)} includes itself.")
        sizes.append(included.stat().st_size)
        if len(sizes) > _MAX_INCLUDES or sum(sizes) > MAX_FILE_BYTES:
            raise InputError(
                f"the deck includes more than {_MAX_INCLUDES:,} files, or more than the limit on size."
            )
        content = _expanded(read_text(included), included, [*parents, path], sizes) if sizes[-1] else ""
        return content if keyword == "INCLUDE" else match[0] + content

    return _KEYWORD_LINE.sub(replace, _COMMENT.sub("", "\n" + text))
