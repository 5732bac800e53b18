"""Meshing solids. The mesher runs in a process of its own, where a crash or a hang cannot take the program down."""

import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from cellcomplex import InputError
from cellcomplex.notices import warn
from simplicial.formats import cad_format
from simplicial.job import ATTEMPTS, Job, Meshed, Part, Refusal
from simplicial.polynomials import gauss_rule
from simplicial.tetrahedra import Tetrahedra, determinants
from simplicial.unfolding import unfolded

COMMAND = [sys.executable, "-m", "simplicial.cad"]
MOST_SECONDS = 120
VOLUME_ERROR = 2e-3  # a mesh that misses a body's volume by more is tried again, as is one that fails
METRES = 1e-3  # in a unit of the mesher


class MesherFailed(InputError):
    """It crashed, or gave up. Other sizes may do better."""


@dataclass(frozen=True, eq=False)
class LabelledMesh:
    tetrahedra: Tetrahedra  # in metres
    labels: np.ndarray


def mesh_solids(job: Job) -> LabelledMesh:
    names = {body.label: body.name for body in job.bodies}
    attempts, failure = [], MesherFailed()
    for attempt in range(len(ATTEMPTS)):
        try:
            meshed: Meshed = _in_a_process(replace(job, attempt=attempt), f"meshing {job.names}")
        except MesherFailed as error:
            failure = error
            continue
        tetrahedra = unfolded(Tetrahedra.sorted(meshed.corners, METRES * meshed.nodes), meshed.labels)
        attempts.append((*_volume_error(tetrahedra, meshed), LabelledMesh(tetrahedra, meshed.labels)))
        if attempts[-1][0] < VOLUME_ERROR * max(job.scale, 1) ** 4:
            break
    if not attempts:
        raise InputError(f"{failure} Simplify the part, or try another `element_size`.")
    miss, label, best = min(attempts, key=lambda attempt: attempt[0])
    for remark in meshed.remarks:
        warn(remark)
    if miss > 2 * VOLUME_ERROR:
        warn(f'the mesh misses the volume of "{names[label]}" by {miss:.1%}. Lower `element_size`.')
    return best


def require_readable(path: Path) -> None:
    """Most faults of a file show before the mesher is started."""
    try:
        cad_format(path)
    except Refusal as refusal:
        raise InputError(str(refusal)) from None


def parts_of(path: Path) -> list[Part]:
    require_readable(path)
    return _in_a_process(os.path.abspath(path), f"reading {path}")


def _volume_error(tetrahedra: Tetrahedra, meshed: Meshed) -> tuple[float, int]:
    """The largest relative one of a body, and that body's label."""
    places, weights = gauss_rule(3, 3)
    each = abs(determinants(tetrahedra.jacobians(slice(None), places))) @ weights / METRES**3
    totals = np.bincount(meshed.labels, each, max(meshed.volumes) + 1)
    return max(
        ((abs(totals[label] / true - 1), label) for label, true in meshed.volumes.items() if label),
        default=(0, 0),
    )


def _in_a_process(task: Job | str, doing: str) -> Any:
    if find_spec("netgen") is None:
        raise InputError(
            "CAD parts and tetrahedra need the mesher, which is not installed. Run `pip install netgen-mesher`. "
            "It has no wheel for Linux on ARM; there, give a mesh as the [geometry]."
        )
    search_path = os.pathsep.join([str(Path(__file__).parents[1]), *map(os.path.abspath, sys.path)])
    environment = os.environ | {
        "PYTHONPATH": search_path,
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    with TemporaryDirectory(prefix="thickcut-") as name:
        folder, quiet = Path(name), subprocess.DEVNULL
        (folder / "task").write_bytes(pickle.dumps(task))
        (folder / "doing").write_text(doing, "utf-8")
        try:
            done = subprocess.run(
                COMMAND,
                cwd=folder,
                env=environment,
                stdin=quiet,
                stdout=quiet,
                stderr=quiet,
                timeout=MOST_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            doing = (folder / "doing").read_text("utf-8")
            raise InputError(
                f"the mesher was stopped after {MOST_SECONDS} s of {doing}. Simplify the part."
            ) from None
        if done.returncode:
            raise MesherFailed(f"the mesher failed while {(folder / 'doing').read_text('utf-8')}.")
        answer = pickle.loads((folder / "answer").read_bytes())
    if isinstance(answer, Refusal):
        raise InputError(str(answer))
    return answer
