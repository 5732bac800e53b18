"""The closed surfaces of triangles in an STL file."""

import re
from pathlib import Path

import numpy as np

from simplicial.job import Refusal

MOST_TRIANGLES = 10_000
SAME_POINT = 1e-6  # of the part's size
RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def is_stl(path: Path, content: bytes) -> bool:
    return path.suffix.lower() == ".stl" or _is_binary(content) or b"outer loop" in content[:4000].lower()


def read_stl(path: Path, content: bytes) -> np.ndarray:
    """The triangles, (n, 3, 3). Repeated and collapsed ones are dropped, and their orientation plays no part."""
    corners = _binary(content) if _is_binary(content) else _text(path, content)
    if len(corners) > MOST_TRIANGLES:
        raise Refusal(
            f"{path}: has {len(corners):,} triangles, and the limit is {MOST_TRIANGLES:,}. Export it as STEP."
        )
    if not np.isfinite(corners).all() or not np.ptp(corners, axis=(0, 1)).all():
        raise Refusal(f"{path}: the triangles enclose no volume.")
    points = corners.reshape(-1, 3)
    grid = np.round((points - points.min(axis=0)) / (SAME_POINT * np.ptp(points, axis=0).max()))
    _, first, numbers = np.unique(grid, axis=0, return_index=True, return_inverse=True)
    triangles = np.unique(np.sort(numbers.reshape(-1, 3), axis=1), axis=0)
    triangles = triangles[(np.diff(triangles, axis=1) > 0).all(axis=1)]
    edges, uses = np.unique(triangles[:, [[0, 1], [0, 2], [1, 2]]].reshape(-1, 2), axis=0, return_counts=True)
    for edge in np.flatnonzero(uses != 2)[:1]:
        where = "({:.4g}, {:.4g}, {:.4g})".format(*points[first[edges[edge]]].mean(axis=0))
        fault = "has a hole" if uses[edge] == 1 else f"has {uses[edge]} triangles at one edge"
        raise Refusal(
            f"{path}: the surface {fault} at {where}, so it bounds no solid. Repair it, or export STEP."
        )
    return points[first[triangles]]


def _is_binary(content: bytes) -> bool:
    count = int.from_bytes(content[80:84], "little")
    return count > 0 and 0 <= len(content) - 84 - count * RECORD.itemsize < RECORD.itemsize


def _binary(content: bytes) -> np.ndarray:
    return np.frombuffer(content, RECORD, int.from_bytes(content[80:84], "little"), 84)["corners"].astype(
        float
    )


def _text(path: Path, content: bytes) -> np.ndarray:
    rows = re.findall(rb"(?i)\bvertex\s+(\S+)\s+(\S+)\s+(\S+)", content)
    if not rows or len(rows) % 3 or b"endsolid" not in content[-4000:].lower():
        raise Refusal(f"{path}: the file ends too early, or is no STL file. Export or copy it again.")
    try:
        return np.array([[float(word.replace(b",", b".")) for word in row] for row in rows]).reshape(-1, 3, 3)
    except ValueError:
        raise Refusal(f"{path}: a vertex has a coordinate that is no number.") from None
