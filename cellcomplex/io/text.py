"""The one place where a user's file becomes bytes or text."""

import codecs
import os
from pathlib import Path

from cellcomplex.errors import InputError
from cellcomplex.notices import warn

MAX_FILE_BYTES = 2 * 2**30

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, wide text shows by which bytes of its first characters are zero.
_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}


def check_name(path: object) -> None:
    """Refuse what cannot name a file."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"expected the name of a file, not {type(path).__name__}.")
    if not os.fspath(path):
        raise InputError("the name of the file is empty.")


def read_bytes(path: str | os.PathLike[str], may_be_empty: bool = False) -> bytes:
    """The contents of a file that is neither empty nor larger than `MAX_FILE_BYTES`."""
    check_name(path)
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder. Give the name of a file in it.")
    data = bytearray()
    try:
        with open(path, "rb") as file:
            # A pipe or a device states no size, so the limit is also checked while reading.
            size = os.fstat(file.fileno()).st_size
            while max(size, len(data)) <= MAX_FILE_BYTES and (chunk := file.read(2**24)):
                data += chunk
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check its name and folder.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES / 2**30:g} GiB.")
    if not may_be_empty and (not data or data.isspace()):
        raise InputError(f"{path}: the file is empty.")
    return bytes(data)


def companion(path: Path) -> Path:
    """The path of a file that a mesh needs beside the one that the user gave, if there is such a file."""
    if not os.path.isfile(path):
        name = "".join(letter if letter.isprintable() else "?" for letter in path.name[:100])
        raise InputError(f'the file "{name}", which belongs to this mesh, is missing from its folder.')
    return path


def read_companion(path: Path) -> bytes:
    """The `narrowed` contents of a `companion`, which may be empty."""
    return narrowed(read_bytes(companion(path), may_be_empty=True))


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with each line ending in a line feed."""
    data = read_bytes(path)
    try:
        data = narrowed(data)
        if b"\0" in data:
            raise InputError("the file is binary, where text was expected.")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    text = decode(with_line_feeds(data), str(path))
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    return text


def narrowed(data: bytes) -> bytes:
    """UTF-16 and UTF-32 as UTF-8, and without a byte-order mark. All else, binary too, is left as it is."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _ZEROS.get(tuple(byte == 0 for byte in data[:4]))  # type: ignore[arg-type]
    if encoding:
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(
                f"the file begins as {encoding.upper()} text, but is broken or binary."
            ) from None
    return data.removeprefix(codecs.BOM_UTF8)


def with_line_feeds(data: bytes) -> bytes:
    """Text with the line ends of Unix, and without the end-of-file character of DOS."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def decode(data: bytes, place: str) -> str:
    """UTF-8, or else Windows-1252 with a warning that begins with `place`."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        message = f"{place}: not UTF-8, so read as Windows-1252. If names look wrong, save the file as UTF-8."
        warn(message)
        return data.decode("cp1252", errors="replace")
