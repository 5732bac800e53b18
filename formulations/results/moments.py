"""Where each region is, and how large."""

from dataclasses import dataclass

import numpy as np

from formulations.model.model import Model


@dataclass(frozen=True, eq=False)
class Moments:
    """Of the volume of each label. They are 0 for the air, and for a region of which nothing is left."""

    centroids: np.ndarray  # (labels, 3)
    radii: np.ndarray  # the root mean square of the distance from the centroid

    @classmethod
    def of(cls, model: Model) -> "Moments":
        # Conducting iron counts twice, which changes no mean over a region.
        rules = [model.in_all_metal, model.in_iron]
        rules.append(model.space.volume((model.labels > 0) & ~model.materials.is_body))
        labels = np.concatenate([model.labels[rule.cells] for rule in rules])
        weights, points = (
            np.concatenate([rule.weights for rule in rules]),
            np.vstack([r.points for r in rules]),
        )
        volumes = np.bincount(labels, weights, len(model.regions) + 1)

        def means(values: np.ndarray) -> np.ndarray:
            return np.bincount(labels, weights * values, len(volumes)) / np.where(volumes > 0, volumes, 1)

        centroids = np.column_stack([means(coordinate) for coordinate in points.T])
        return cls(centroids, np.sqrt(means(((points - centroids[labels]) ** 2).sum(axis=1))))
