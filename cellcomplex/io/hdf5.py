"""HDF5 files, which hold MED meshes, the arrays of XDMF, and much else."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.numbers import shown
from cellcomplex.io.text import MAX_FILE_BYTES

MARK = b"\x89HDF"


@contextmanager
def opened(source: bytes | Path) -> Iterator[Any]:
    """The root group of a file or of its contents. Whatever fails while it is open is blamed on the file."""
    try:
        import h5py
    except ImportError:
        raise InputError("this file needs h5py. Run `pip install h5py`.") from None
    try:
        stream = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
        with stream, h5py.File(stream, "r") as file:
            yield file
    except InputError:
        raise
    except Exception as error:  # the library fails in many ways on a damaged file
        subject = "the HDF5 data" if isinstance(source, bytes) else shown(source.name)
        raise InputError(f"{subject} is cut short or damaged ({shown(str(error))}).") from None


def array(dataset: Any) -> np.ndarray:
    """The numbers of a dataset."""
    # Deflate packs at most about 1,000 to 1, and HDF5 stores nothing for values that were never written.
    if dataset.nbytes > min(1100 * dataset.id.get_storage_size(), MAX_FILE_BYTES):
        raise InputError(f"the array {shown(dataset.name)} claims more numbers than the file holds.")
    values = np.asarray(dataset[()])
    if values.dtype.kind not in "iuf":
        raise InputError(f"the array {shown(dataset.name)} does not hold numbers.")
    return values
