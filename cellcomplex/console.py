"""How the commands speak and how they fail: in plain lines, in any locale, and never with a traceback."""

import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

from cellcomplex.errors import InputError, InputWarning

_IN_ASCII = {
    "Ω": "Ohm",
    "µ": "u",
    "²": "^2",
    "³": "^3",
    "°": " deg",
    "Δ": "d",
    "−": "-",
    "×": "x",
    "…": "...",
}
# Control codes, line separators, the marks that reverse the order of text, and what is no character at all.
_NOT_TEXT = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def run(program: str, work: Callable[[], int]) -> int:
    """The exit status of `work`: its own, 2 for bad input, or 1 for any other failure. Warnings show once."""
    seen: set[str] = set()

    def warn(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say(f"{program}: warning: {message}")

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = warn
            return work()
    except InputError as error:
        say(f"{program}: {error}")
        return 2
    except BrokenPipeError:
        return 1
    except KeyboardInterrupt:
        reason = "interrupted."
    except MemoryError:
        reason = "there is not enough memory. Make the model smaller or coarser."
    except OSError as error:
        reason = f"{error.filename or 'the output'}: cannot be written: {error.strerror or error}."
    except Exception as error:
        if os.environ.get("THICKCUT_TRACEBACK"):
            raise
        reason = f"internal error: {type(error).__name__}: {error}. THICKCUT_TRACEBACK=1 shows where."
    say(f"{program}: {reason}")
    return 1


def show(text: str) -> None:
    """Print a result on stdout."""
    try:
        print(encodable(text, sys.stdout), flush=True)
    except OSError:
        sys.stdout = None  # else Python tries again at exit, and reports that failure itself
        raise


def say(message: str) -> None:
    """Print one line on stderr. If nobody listens there, the work goes on."""
    if sys.stderr is not None:
        try:
            print(encodable(plain(message), sys.stderr), file=sys.stderr, flush=True)
        except OSError:
            sys.stderr = None


def plain(text: str) -> str:
    """One line of text with nothing in it that a terminal would obey."""
    return _NOT_TEXT.sub("?", text.replace("\n", " "))


def encodable(text: str, stream: TextIO | None) -> str:
    """The text, with each character that the stream lacks spelled in ASCII."""
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def spelled(match: re.Match[str]) -> str:
        with suppress(UnicodeError):
            return match[0].encode(encoding).decode(encoding)
        letter = unicodedata.normalize("NFC", match[0])
        return _IN_ASCII.get(letter) or letter.encode("ascii", "backslashreplace").decode()

    return re.sub("[^\x00-\x7f]", spelled, text)
