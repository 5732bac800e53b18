"""Things that a user looks up by name."""

import difflib
from collections.abc import Iterable, Mapping
from typing import NoReturn, TypeVar

from cellcomplex.errors import InputError

Value = TypeVar("Value")
MOST_LISTED = 60


class UnknownName(InputError, KeyError):
    """A failed look-up, which a handler of either kind catches."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put it in quotes


class ByName(dict[str, Value]):
    """A dict that answers an unknown key with the keys that it has. `noun` says what they name."""

    def __init__(self, items: Mapping[str, Value] | Iterable[tuple[str, Value]] = (), noun: str = "entry"):
        super().__init__(items)
        self.noun = noun

    def __missing__(self, name: object) -> NoReturn:
        asked = f'"{name}"' if isinstance(name, str) else f"{name!r}: a name is a string"
        raise UnknownName(f"there is no {self.noun} {asked}. {choices(str(name), self)}")


def choices(name: str, known: Iterable[str]) -> str:
    """Sentences that list the known names, and offer the one nearest to `name`."""
    names = list(map(str, known))
    if not names:
        return "There are none."
    listing = ", ".join(f'"{key}"' for key in names[:MOST_LISTED]) + (", …" if names[MOST_LISTED:] else "")
    guess = "".join(f' Did you mean "{key}"?' for key in difflib.get_close_matches(name, names, 1))
    return f"Choose from {listing}.{guess}"
