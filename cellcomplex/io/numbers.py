"""Runs of numbers in text or binary. No count in a file is trusted further than the file's own length."""

import re
import warnings

import numpy as np
from numpy.typing import DTypeLike

from cellcomplex.errors import InputError

MAX_COORDINATE = 1e50  # so that volumes and their squares do not overflow

_NUMBER = rb"[-+]?(?:(?:\d++\.?\d*+|\.\d+)(?:[eEdD][-+]?\d+)?|(?i:nan|inf(?:inity)?))"
_NOT_A_NUMBER = re.compile(rb"(?<!\S)(?!" + _NUMBER + rb"(?!\S))\S+")
_FORTRAN = bytes.maketrans(b"dD", b"ee")


def shown(text: bytes | str) -> str:
    """A piece of a file, made short and harmless for a message."""
    text = text[:40].decode(errors="replace") if isinstance(text, bytes) else text[:40]
    return '"' + "".join(letter if letter.isprintable() else "?" for letter in text.strip()) + '"'


def parse(text: bytes, place: str) -> np.ndarray:
    """All numbers in a text: as integers if they are written so, and otherwise as floats."""
    if not text or text.isspace():
        return np.zeros(0, np.int64)
    # NumPy reads a lone sign as the start of the next integer, so signs take the careful route.
    is_plain = not text.translate(None, b"0123456789 \t\r\n")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)  # how NumPy before 2.3 reports a bad word
            if is_plain:
                return np.fromstring(text, np.int64, sep=" ")
            return np.fromstring(text.translate(_FORTRAN), float, sep=" ")
    except (ValueError, DeprecationWarning):
        word = match[0] if (match := _NOT_A_NUMBER.search(text)) else text
        cure = " Write a decimal point, not a comma." if re.fullmatch(rb"[-+]?\d+,\d\S*", word) else ""
        raise InputError(f"{place}: {shown(word)} is not a number.{cure}") from None


def whole(values: np.ndarray, place: str) -> np.ndarray:
    """Numbers that must be integers, as int64."""
    if values.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            wrong = ~(np.abs(values) < 2.0**53) | (values != np.rint(values))
        if wrong.any():
            raise InputError(f"{place}: {values[wrong][0]:g} stands where a whole number belongs.")
    return values.astype(np.int64, copy=False)


def count_in(word: bytes | str, place: str) -> int:
    """A count that a header gives as a word."""
    digits = word.strip()
    if not (digits.isascii() and digits.isdigit() and len(digits) < 19):
        raise InputError(f"{place}: {shown(word)} stands where a count belongs.")
    return int(digits)


class CutShort(InputError):
    """A section ends before all that it announces."""


class Numbers:
    """A section of a file that is read from front to back: text, or binary with the given byte order."""

    def __init__(self, data: bytes | memoryview, place: str, byte_order: str | None = None) -> None:
        self.place = place
        self._byte_order = byte_order
        self._rest = np.frombuffer(data, np.uint8) if byte_order else parse(bytes(data), place)

    def take(self, count: int, dtype: DTypeLike = "i4") -> np.ndarray:
        """The next numbers, which a binary file stores as `dtype`. Integers come back as int64."""
        count = int(count)
        stored = np.dtype(dtype).newbyteorder(self._byte_order or "=")  # type: ignore[arg-type]
        size = stored.itemsize if self._byte_order else 1
        if not 0 <= count * size <= len(self._rest):
            raise CutShort(
                f"{self.place}: {count:,} numbers are announced, but {len(self._rest) // size:,} follow. "
                "The file is cut short, or a count in it is wrong."
            )
        values, self._rest = self._rest[: count * size], self._rest[count * size :]
        values = values.view(stored) if self._byte_order else values
        return whole(values, self.place) if stored.kind in "iu" else values

    def one(self, dtype: DTypeLike = "i4") -> int:
        return int(self.take(1, dtype)[0])

    def rest(self, dtype: DTypeLike = "i4") -> np.ndarray:
        return self.take(len(self._rest) // (np.dtype(dtype).itemsize if self._byte_order else 1), dtype)

    def finish(self) -> None:
        """Refuse numbers that no count has announced, since they may be cells that would go missing."""
        if self._rest.tobytes().strip() if self._byte_order else len(self._rest):
            raise InputError(f"{self.place}: more numbers follow than the counts announce.")


def row_starts(widths: np.ndarray, place: str) -> np.ndarray:
    """Where the rows of a flat array begin, if a row that begins at i has `widths[i]` entries.

    A width of 0 or less says that no row can begin there. That row ends the result, for the caller to name.
    """
    from scipy.sparse import csgraph, csr_array

    # Each entry links to the one that would follow its row, so that a graph search walks the rows.
    end = len(widths)
    here = np.arange(end)
    following = np.where(widths > 0, np.minimum(here + np.minimum(widths, end + 1), end + 1), here)
    steps = csr_array((np.ones(end), following, np.r_[here, end, end, end]), shape=(end + 2, end + 2))
    path = csgraph.breadth_first_order(steps, 0, return_predecessors=False).astype(np.int64)
    if path[-1] > end:
        raise InputError(f"{place}: the last row is incomplete. The file is cut short or damaged.")
    return path[path < end]


def rows_at(flat: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """The rows (len(starts), width) of a flat array."""
    if not len(starts):
        return np.zeros((0, width), flat.dtype)
    return np.lib.stride_tricks.sliding_window_view(flat, width)[starts]
