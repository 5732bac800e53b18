"""Text whose lines are rows of numbers of differing length."""

from dataclasses import dataclass

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.numbers import parse, rows_at, whole


@dataclass(frozen=True)
class Lines:
    """Line i has the `widths[i]` numbers from `values[starts[i]]` on. Blank lines do not count."""

    values: np.ndarray
    starts: np.ndarray
    widths: np.ndarray
    place: str

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: np.ndarray | slice) -> "Lines":
        return Lines(self.values, self.starts[rows], self.widths[rows], self.place)

    def columns(self, first: int, count: int) -> np.ndarray:
        """An array (lines, count)."""
        if (self.widths < first + count).any():
            raise InputError(
                f"{self.place}: a line has {self.widths.min()} numbers, where {first + count} are needed. "
                "The file is cut short or damaged."
            )
        return rows_at(self.values, self.starts + first, count)

    def integers(self, first: int, count: int) -> np.ndarray:
        return whole(self.columns(first, count), self.place)

    def column(self, index: int) -> np.ndarray:
        """One whole number from each line."""
        return self.integers(index, 1)[:, 0]

    def expect(self, count: int) -> None:
        if len(self) != count:
            raise InputError(
                f"{self.place}: {count:,} lines are announced, but {len(self):,} follow. "
                "The file is cut short, or a count in it is wrong."
            )


def lines_of(text: bytes, place: str) -> Lines:
    values = parse(text, place)
    letters = np.frombuffer(b"\n" + text + b"\n", np.uint8)
    is_blank = letters <= ord(" ")
    words = np.flatnonzero(is_blank[:-1] & ~is_blank[1:])
    if len(words) != len(values):
        raise InputError(f"{place}: some numbers run into each other. The file is damaged.")
    starts = np.searchsorted(words, np.flatnonzero(letters == ord("\n")))
    widths = np.diff(starts)
    return Lines(values, starts[:-1][widths > 0], widths[widths > 0], place)
