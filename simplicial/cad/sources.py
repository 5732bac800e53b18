"""Small cells on the surfaces that face the edges of coils and magnets."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from simplicial.cad.kernel import triangles_of
from simplicial.cad.scene import Scene
from simplicial.job import Body, Job
from simplicial.nearest import nearest_on_triangles

BEHIND = 0.9  # the cosine between two directions that count as one
OF_MAGNET = 0.1  # of its size: the detail at its edges, which is also the step along them
MOST_OF_MAGNETS = 2000  # points


def sizes_near_sources(
    job: Job, scene: Scene, geometry: Any, surfaces: Any
) -> Iterator[tuple[np.ndarray, float]]:
    """Points of the scene with their sizes. A first mesh of the `surfaces` shows where each is nearest to a source."""
    (triangles, faces), (of_magnets, their_cores) = triangles_of(surfaces), _magnet_edges(scene)
    sources, cores = np.vstack([scene.placed(job.sources), of_magnets]), np.append(job.cores, their_cores)
    if not len(sources):  # The walls have cut every magnet away.
        return
    numbers = np.unique(faces)
    beside = [(face.domin, face.domout) for face in map(surfaces.FaceDescriptor, (1 + numbers).tolist())]

    def are_of(is_wanted: Callable[[Body], bool]) -> np.ndarray:
        pieces = [int(solid.name) for solid in geometry.solids]
        volumes = [
            1 + i for i, piece in enumerate(pieces) if piece and is_wanted(scene.pieces[piece - 1].body)
        ]
        return np.asarray(np.isin(beside, volumes).any(axis=1))

    feet = np.array([nearest_on_triangles(sources, triangles[faces == face]) for face in numbers])
    distances = np.linalg.norm(feet - sources, axis=2)
    is_mirror = are_of(lambda body: body.is_a_mirror)
    distances[are_of(lambda body: body.is_a_source), len(job.sources) :] = np.inf
    # What lies behind a mirror, as seen from a source, gets no more of its detail than the mirror does.
    nearest, every = distances.argmin(axis=0), np.arange(len(sources))
    directions = (feet - sources) / (distances[:, :, None] + 1e-300)
    is_behind = is_mirror[nearest] & ((directions * directions[nearest, every]).sum(axis=2) > BEHIND)
    details = distances / scene.scale + cores
    sizes = np.where(
        is_mirror[:, None] | is_behind, job.near_mirrors * details, job.near_sources.cells(details)
    )
    for face, its_feet, its_sizes in zip(numbers, feet, scene.scale * sizes, strict=True):
        needed = its_sizes < np.ptp(triangles[faces == face], axis=1).max()
        yield from zip(its_feet[needed], its_sizes[needed], strict=True)


def _magnet_edges(scene: Scene) -> tuple[np.ndarray, np.ndarray]:
    """Points of the scene, and the detail at each in the job's unit."""
    points, cores = [], []
    for solid in (piece.solid for piece in scene.pieces if piece.body.is_a_source):
        core = OF_MAGNET * np.sqrt(sum(face.mass for face in solid.faces) / 6)
        for edge in (edge for edge in set(solid.edges) if edge.mass > 0):
            start, end = edge.parameter_interval
            along = np.linspace(start, end, 2 + int(edge.mass / core))
            points += [(point.x, point.y, point.z) for point in map(edge.Value, along)]
            cores += [core / scene.scale] * len(along)
    some = slice(None, None, 1 + len(cores) // MOST_OF_MAGNETS)
    return np.reshape(points, (-1, 3))[some], np.array(cores)[some]
