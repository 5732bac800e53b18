"""Nastran's bulk data as cards with fields, whether they are written in small, large or free fields."""

import re

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.numbers import parse, rows_at, shown, whole

_NAME_WIDTH, _DATA_WIDTH = 8, 64  # columns of a line; a continuation's mark follows them
_MAX_WIDTH = 64  # of a free field
_BLANK = ord(" ")
_COMMENT = re.compile(rb"\$.*")
_SHORT_EXPONENT = re.compile(rb"([-+])(?<=[\d.].)")


class Cards:
    """The cards of a text. A card's fields count from 0 after its name, and on through its continuations."""

    def __init__(self, text: bytes) -> None:
        lines = filter(None, map(bytes.rstrip, _COMMENT.sub(b"", text).upper().expandtabs(8).split(b"\n")))
        self._letters = np.frombuffer(b"\n".join(lines) + b"\n" + b" " * _MAX_WIDTH, np.uint8)
        self._ends = np.flatnonzero(self._letters == ord("\n"))
        self._starts = np.r_[0, self._ends[:-1] + 1]
        self._commas = np.r_[np.flatnonzero(self._letters == ord(",")), len(self._letters)]
        self._first_comma = np.asarray(np.searchsorted(self._commas, self._starts))
        comma = self._commas[self._first_comma]
        self._is_free = comma < np.minimum(self._ends, self._starts + _NAME_WIDTH + 2)
        head_ends = np.where(self._is_free, comma, np.minimum(self._ends, self._starts + _NAME_WIDTH))
        heads = _words(self._between(self._starts, head_ends))
        self._per_line = np.where(np.strings.find(heads, b"*") >= 0, 4, 8)
        self._offsets = np.r_[0, np.cumsum(self._field_counts())]
        is_continuation = np.isin(heads.astype("S1"), [b"", b"+", b"*"])
        self._check_marks(heads, np.flatnonzero(is_continuation[1:]) + 1)
        self._first_lines = np.r_[np.flatnonzero(~is_continuation), len(heads)]
        names, self._kinds = np.unique(heads[~is_continuation], return_inverse=True)
        self.names = [name.decode("latin-1").rstrip("*_ ") for name in names]

    def named(self, name: str) -> np.ndarray:
        """The numbers of the cards of one name."""
        return np.flatnonzero(np.array([own == name for own in self.names], bool)[self._kinds])

    def integers(self, cards: np.ndarray, fields: range, place: str, blank: int = 0) -> np.ndarray:
        """An array (cards, fields)."""
        return np.column_stack([whole(self._numbers(cards, field, place, blank), place) for field in fields])

    def reals(self, cards: np.ndarray, fields: range, place: str) -> np.ndarray:
        return np.column_stack([self._numbers(cards, field, place, 0) for field in fields]).astype(float)

    def _numbers(self, cards: np.ndarray, field: int, place: str, blank: int) -> np.ndarray:
        positions = self._offsets[self._first_lines[cards]] + field
        present = np.flatnonzero(positions < self._offsets[self._first_lines[cards + 1]])
        lines = np.searchsorted(self._offsets, positions[present], side="right") - 1
        letters = self._field(lines, positions[present] - self._offsets[lines])
        is_filled = (letters != _BLANK).any(axis=1)
        text = letters[is_filled].tobytes()
        values = parse(_SHORT_EXPONENT.sub(rb"E\1", text) if b"." in text else text, place)
        if len(values) != is_filled.sum():
            word = max(_words(letters), key=lambda word: len(word.split()))
            raise InputError(f"{place}: the field {shown(word)} is not one number. Keep each in its columns.")
        result = np.full(len(cards), blank, values.dtype)
        result[present[is_filled]] = values
        return result

    def _field(self, lines: np.ndarray, fields: np.ndarray) -> np.ndarray:
        """The letters of one field of each of these lines."""
        width = _DATA_WIDTH // self._per_line[lines]
        column = self._starts[lines] + _NAME_WIDTH + width * fields
        before, after = (
            self._commas.take(self._first_comma[lines] + fields + i, mode="clip") for i in (0, 1)
        )
        starts = np.where(self._is_free[lines], before + 1, column)
        ends = np.where(self._is_free[lines], after, column + width)
        return self._between(np.minimum(starts, self._ends[lines]), np.minimum(ends, self._ends[lines]))

    def _between(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """A row of letters for each range, filled up with at least one blank."""
        width = int((ends - starts).max(initial=0)) + 1
        if width > _MAX_WIDTH:
            start = starts[(ends - starts).argmax()]
            raise InputError(f"the field {shown(self._letters[start : start + 40].tobytes())} is too long.")
        letters = rows_at(self._letters, starts, width)
        letters[np.arange(width) >= (ends - starts)[:, None]] = _BLANK
        return letters

    def _field_counts(self) -> np.ndarray:
        """A free line may run on past its eight fields, where a continuation's mark would stand."""
        written = np.searchsorted(self._commas, self._ends) - self._first_comma
        long = np.flatnonzero(self._is_free & (written > self._per_line))
        last = _words(self._field(long, written[long] - 1))
        is_data = np.strings.isdigit(np.strings.lstrip(last, b"-.").astype("S1"))
        counts = self._per_line.copy()
        counts[long] = written[long] - ~is_data
        return counts

    def _check_marks(self, heads: np.ndarray, continuations: np.ndarray) -> None:
        """Refuse a continuation whose mark is not that of the line above it."""
        marks = np.strings.lstrip(heads[continuations], b"+* ")
        above, marks = continuations[marks != b""] - 1, marks[marks != b""]
        ends = _words(self._field(above, np.diff(self._offsets)[above]))
        wanted = np.strings.lstrip(ends, b"+* ")
        if (
            is_wrong := (wanted != ends) & (wanted != b"") & (wanted.astype("S7") != marks.astype("S7"))
        ).any():
            raise InputError(
                f"the continuation {shown(heads[above[is_wrong][0] + 1])} does not follow its card. "
                "Put each continuation directly below the line that it continues."
            )


def _words(letters: np.ndarray) -> np.ndarray:
    return np.strings.strip(letters.view(f"S{letters.shape[1]}")[:, 0])
