"""A parallel projection, and a depth buffer that tells which triangle each pixel sees."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from formulations.output.scene import box_around

PIXELS = 1000  # along the longer side
AT_ONCE = 1_000_000  # pairs of a triangle and a pixel


@dataclass(frozen=True, eq=False)
class Sight:
    """For each pixel (rows, columns): the nearest depth or −inf, and there the corners and their weights."""

    depth: np.ndarray
    corners: np.ndarray
    weights: np.ndarray

    @property
    def hit(self) -> np.ndarray:
        return np.isfinite(self.depth)

    def blend(self, values: np.ndarray) -> np.ndarray:
        """Values (points, k) at each pixel, and 0 where it sees nothing."""
        image = np.zeros((*self.depth.shape, values.shape[1]), values.dtype)
        image[self.hit] = np.einsum("pc,pck->pk", self.weights[self.hit], values[self.corners[self.hit]])
        return image


@dataclass(frozen=True, eq=False)
class Camera:
    """Looks at points (n, 3) from a direction, with z up. It takes space to (right, up, near), in pixels."""

    subject: np.ndarray
    direction: np.ndarray

    @cached_property
    def frame(self) -> np.ndarray:
        right = np.cross([0, 0, 1], self.direction)
        rows = np.array([right, np.cross(self.direction, right), self.direction])
        return rows / np.linalg.norm(rows, axis=1, keepdims=True)

    @cached_property
    def _extent(self) -> np.ndarray:
        return box_around(self.subject @ self.frame.T)

    @cached_property
    def scale(self) -> float:
        return float(PIXELS / np.ptp(self._extent, axis=0)[:2].max())

    @property
    def shape(self) -> tuple[int, int]:
        width, height, _ = np.ptp(self._extent, axis=0) * self.scale
        return int(height) + 6, int(width) + 6

    def project(self, points: np.ndarray) -> np.ndarray:
        return (points @ self.frame.T - self._extent[0]) * self.scale + 2

    def look(self, points: np.ndarray, triangles: np.ndarray) -> Sight:
        """Test each triangle against every pixel of the rectangle around it, and keep the nearest."""
        rows, columns = self.shape
        depth, corners = np.full(rows * columns, -np.inf), np.zeros((rows * columns, 3), np.int32)
        weights = np.zeros((rows * columns, 3), np.float32)
        x = self.project(points)[triangles]
        low = np.maximum(np.ceil(x[:, :, :2].min(axis=1)), 0).astype(int)
        high = np.minimum(np.floor(x[:, :, :2].max(axis=1)), [columns - 1, rows - 1]).astype(int)
        sides = np.maximum(high - low + 1, 0)
        (a, b), (c, d) = (x[:, 1:, :2] - x[:, :1, :2]).transpose(1, 2, 0)
        areas = a * d - b * c
        counts = sides.prod(axis=1) * (abs(areas) > 1e-9)
        for run in np.split(np.arange(len(x)), np.flatnonzero(np.diff(np.cumsum(counts) // AT_ONCE)) + 1):
            t = np.repeat(run, counts[run])  # a triangle for each pixel to test
            up, right = np.divmod(np.arange(len(t)) - np.searchsorted(t, t), sides[t, 0])
            column, row = low[t, 0] + right, low[t, 1] + up
            dx, dy = column - x[t, 0, 0], row - x[t, 0, 1]
            u, v = (dx * d[t] - dy * c[t]) / areas[t], (dy * a[t] - dx * b[t]) / areas[t]
            inside = (u > -1e-6) & (v > -1e-6) & (u + v < 1 + 1e-6)
            t, u, v, pixel = t[inside], u[inside], v[inside], (row * columns + column)[inside]
            w = np.column_stack([1 - u - v, u, v])
            near = (w * x[t, :, 2]).sum(axis=1)
            np.maximum.at(depth, pixel, near)
            wins = near >= depth[pixel]
            corners[pixel[wins]], weights[pixel[wins]] = triangles[t[wins]], w[wins]
        return Sight(depth.reshape(self.shape), *(a.reshape(rows, columns, 3) for a in (corners, weights)))

    def visible(self, line: np.ndarray, sight: Sight) -> np.ndarray:
        """A line through points as (right, up), broken by nan wherever something is in front of it."""
        x = self.project(line)
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(x, axis=0), axis=1)))
        steps = np.union1d(along, np.linspace(0, along[-1], min(int(along[-1] / 2), 20_000)))
        x = np.column_stack([np.interp(steps, along, coordinate) for coordinate in x.T])
        row, column = np.clip(x[:, 1::-1].round().astype(int), 0, np.subtract(self.shape, 1)).T
        return np.where((x[:, 2] + 3 > sight.depth[row, column])[:, None], x[:, :2], np.nan)

    def light(self, normals: np.ndarray) -> np.ndarray:
        """The brightness of a surface, from 0 to 1, with a lamp above the left shoulder."""
        lamp = np.array([-0.35, 0.65 * np.sign(self.direction[2]), 0.67]) @ self.frame
        return np.clip(normals @ lamp, 0, 1)
