"""Meshing solids. The mesher runs in a process of its own, where a crash or a hang cannot take the program down."""

import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, replace
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from cellcomplex import InputError
from cellcomplex.notices import warn
from simplicial.films import with_films
from simplicial.formats import cad_format
from simplicial.job import ATTEMPTS, ORDER, Job, Meshed, Part, Refusal
from simplicial.meshed_bodies import in_their_air
from simplicial.reference import basis
from simplicial.splitting import around
from simplicial.tetrahedra import EDGES, Tetrahedra
from simplicial.unfolding import unfolded, without_caps

COMMAND = [sys.executable, "-m", "simplicial.cad"]
MOST_SECONDS = 120
VOLUME_ERROR = 2e-3  # a mesh that misses a body's volume by more is tried again, as is one that fails
BOLD_ATTEMPTS = 2  # later ones have no voids and no shortened bars
# At the ends of a long bar, edges are so many details long. That may multiply the tetrahedra by so much.
AT_ENDS, MOST_FOR_ENDS = 1.2, 4
# In the air between walls, edges are so many times the bodies' own, and gain so much with the distance. Likewise.
BESIDE_BODIES, FROM_BODIES, MOST_FOR_AIR = 2, 1.1, 4
METRES = 1e-3  # in a unit of the mesher


class MesherFailed(InputError):
    """It crashed, or gave up. Other sizes may do better."""


@dataclass(frozen=True, eq=False)
class LabelledMesh:
    tetrahedra: Tetrahedra
    labels: np.ndarray
    volume_error: float = 0  # the largest relative one of a body


def mesh_solids(job: Job, own: LabelledMesh | None = None) -> LabelledMesh:
    """In metres. `own` has the tetrahedra that fill the job's voids."""
    names = {body.label: body.name for body in job.bodies}
    attempts, failure = [], MesherFailed()
    for attempt in range(len(ATTEMPTS)):
        task = job if attempt < BOLD_ATTEMPTS else replace(job, voids=None, most_shortening=1)
        try:
            meshed: Meshed = _in_a_process(replace(task, attempt=attempt), f"meshing {job.names}")
        except MesherFailed as error:
            failure = error
            continue
        finished = _finished(meshed, own)
        finished = _with_graded_air(finished) if job.planes or job.enclosure else finished
        attempts.append((*_volume_error(finished, meshed, own), finished))
        if attempts[-1][0] < VOLUME_ERROR * max(job.scale, 1) ** 4:
            break
    if not attempts:
        raise InputError(f"{failure} Simplify the part, or try another `element_size`.")
    miss, label, best = min(attempts, key=lambda attempt: attempt[0])
    for remark in meshed.remarks:
        warn(remark)
    if miss > 2 * VOLUME_ERROR:
        warn(f'the mesh misses the volume of "{names[label]}" by {miss:.1%}. Lower `element_size`.')
    return LabelledMesh(best.tetrahedra.simplified().scaled(METRES), best.labels, miss)


def _finished(meshed: Meshed, own: LabelledMesh | None) -> LabelledMesh:
    tetrahedra = Tetrahedra.sorted(meshed.corners, meshed.nodes)
    pieces, labels = meshed.pieces, meshed.labels[meshed.pieces]
    if not meshed.has_voids:  # Their surfaces are still flat.
        uncapped = without_caps(tetrahedra, pieces)
        tetrahedra, pieces, labels = uncapped.tetrahedra, pieces[uncapped.parents], labels[uncapped.parents]
    elif own:
        tetrahedra = in_their_air(own.tetrahedra, tetrahedra)
        pieces, labels = np.r_[len(meshed.labels) + own.labels, pieces], np.r_[own.labels, labels]
    finer = around(
        unfolded(tetrahedra, pieces),
        meshed.ends,
        AT_ENDS * meshed.details,
        meshed.spread,
        MOST_FOR_ENDS * len(pieces),
    )
    return LabelledMesh(
        *with_films(finer.tetrahedra, pieces[finer.parents], labels[finer.parents], meshed.films)
    )


def _with_graded_air(mesh: LabelledMesh) -> LabelledMesh:
    """On a large plane, the mesher may join a point beside a body to one far away. Such edges are halved."""
    tetrahedra = mesh.tetrahedra
    edges = tetrahedra.corners[mesh.labels > 0][:, EDGES].reshape(-1, 2)
    longest = np.zeros(len(tetrahedra.points))
    np.maximum.at(longest, edges, tetrahedra.lengths(edges)[:, None])
    in_bodies = longest > 0
    sizes, most = BESIDE_BODIES * longest[in_bodies], MOST_FOR_AIR * len(tetrahedra)
    finer = around(tetrahedra, tetrahedra.points[in_bodies], sizes, FROM_BODIES, most)
    return LabelledMesh(finer.tetrahedra, mesh.labels[finer.parents])


def is_cad_file(path: Path) -> bool:
    """If it is one, it is also checked. Most faults of a file show before the mesher is started."""
    try:
        return cad_format(path) is not None
    except Refusal as refusal:
        raise InputError(str(refusal)) from None


def parts_of(path: Path) -> list[Part]:
    """Of a CAD file."""
    return _in_a_process(os.path.abspath(path), f"reading {path}")


def _volume_error(mesh: LabelledMesh, meshed: Meshed, own: LabelledMesh | None) -> tuple[float, int]:
    """The largest relative one of a body, and that body's label."""
    totals = np.bincount(mesh.labels, mesh.tetrahedra.volumes, max(meshed.volumes) + 1)
    if own and meshed.has_voids:
        totals[: own.labels.max() + 1] -= np.bincount(own.labels, own.tetrahedra.volumes)
    errors = [
        (abs(totals[label] / true - 1), label) for label, true in meshed.volumes.items() if label and true
    ]
    return max(errors, default=(0, 0))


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
        with subprocess.Popen(
            COMMAND, cwd=folder, env=environment, stdin=quiet, stdout=quiet, stderr=quiet
        ) as mesher:
            try:
                if isinstance(task, Job):
                    _meanwhile()
                mesher.wait(MOST_SECONDS)
            except subprocess.TimeoutExpired:
                doing = (folder / "doing").read_text("utf-8")
                raise InputError(
                    f"the mesher was stopped after {MOST_SECONDS} s of {doing}. Simplify the part."
                ) from None
            finally:
                mesher.kill()
        if mesher.returncode:
            raise MesherFailed(f"the mesher failed while {(folder / 'doing').read_text('utf-8')}.")
        answer = pickle.loads((folder / "answer").read_bytes())
    if isinstance(answer, Refusal):
        raise InputError(str(answer))
    return answer


def _meanwhile() -> None:
    """Make the usual reference elements, which are kept, while this process would only wait."""
    for degree, k in product((ORDER - 1, ORDER), range(3)):
        basis(degree, k, np.eye(4))
