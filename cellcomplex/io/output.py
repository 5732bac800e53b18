"""Output files that appear whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cellcomplex.errors import InputError


class MissingFolder(InputError, FileNotFoundError):
    """A file cannot be written for want of its folder. A handler of either kind catches it."""

    def __init__(self, path: str) -> None:
        FileNotFoundError.__init__(self, errno.ENOENT, os.strerror(errno.ENOENT), path)

    def __str__(self) -> str:
        return f"{self.filename}: its folder does not exist. Make it first."

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.filename,)


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the suffix of `path`, and move it there if the block ends without error.

    After an error or an interrupt, an earlier file at `path` is intact and nothing is left behind.
    An `OSError` names `path`, not the temporary file.
    """
    target = Path(os.path.realpath(path))  # so that a link is written through, not replaced
    if not os.path.exists(path) and not os.path.exists(target.parent):
        raise MissingFolder(os.fspath(path))
    temporary = target.with_name(f".partial-{os.urandom(6).hex()}{Path(path).suffix}")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            yield Path(path)  # a device or a pipe must not be replaced; a folder fails when it is opened
            return
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())  # some file systems report a full disk only now
        os.replace(temporary, target)
    except OSError as error:
        if error.errno and error.filename in (None, temporary, str(temporary)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
