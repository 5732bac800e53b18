"""A cutting plane through the model, and the fields on it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm

from cellcomplex.notices import warn
from formulations.output.pictures.curves import plain_ticks
from formulations.output.pictures.figure import (
    COIL,
    CURRENT_COLOURS,
    INK,
    colour_scale,
    in_units,
    picture,
    strongest_instant,
    when,
)
from formulations.output.scene import Scene, box_around
from formulations.output.units import prefixed, quantity
from formulations.results.solution import Solution
from formulations.space import Points

STEPS = 150  # along the longer side


@dataclass(frozen=True, eq=False)
class Section:
    """The plane at `level` across `axis`, within the scene's view."""

    scene: Scene
    axis: int
    level: float

    @classmethod
    def of(cls, scene: Scene, plane: tuple[int, float] | None) -> "Section":
        """The plane (axis, level) that was asked for, or else the default one."""
        if plane is not None:
            axis, level = plane
            low, high = scene.view[:, axis]
            slack = 1e-9 * (high - low)
            if low - slack <= level <= high + slack:
                return cls(scene, axis, level)
            warn(
                f"--plane: {'xyz'[axis]} = {level:g} m is outside the picture, which spans {low:.4g} to "
                f"{high:.4g} m, so the default plane is drawn. A level without a unit is in metres."
            )
        return cls(scene, *_default_plane(scene))

    @property
    def across(self) -> list[int]:
        """The two coordinates in the plane."""
        return [axis for axis in range(3) if axis != self.axis]

    @property
    def name(self) -> str:
        size = np.ptp(self.scene.view, axis=0).max()
        level = round(self.level, 4 - int(np.floor(np.log10(size))))  # to five digits of the view's size
        return f"{'xyz'[self.axis]} = {quantity(level, 'm', 9)}"

    @cached_property
    def outline(self) -> np.ndarray:
        """Where the plane meets the bodies' surfaces, as segments (n, 2, 2)."""
        surface = self.scene.surface
        tails = surface.where.points[surface.triangles]
        heads, segments = np.roll(tails, 1, axis=1), []
        # A side that lies in the plane is found from just above it or from just below.
        for shift in np.array([-1e-6, 1e-6]) * np.ptp(self.scene.view, axis=0).max():
            a, b = (ends[:, :, self.axis] - self.level - shift for ends in (tails, heads))
            crosses = (a > 0) != (b > 0)
            part = (a[crosses] / (a - b)[crosses])[:, None]
            segments.append((tails[crosses] * (1 - part) + heads[crosses] * part)[:, self.across])
        return np.reshape(np.concatenate(segments), (-1, 2, 2))

    @cached_property
    def whole(self) -> "Raster":
        return Raster(self, self.scene.view[:, self.across])

    @cached_property
    def conductors(self) -> "Raster | None":
        """A closer view of the conductors that the plane cuts."""
        where = self.whole.where
        metal = where.points[(where.cells >= 0) & (self.scene.model.materials.conductivity[where.cells] > 0)]
        if not len(metal):
            return None
        box = box_around(metal[:, self.across])
        margin = 0.04 * np.ptp(box, axis=0).max() + np.ptp(self.whole.box, axis=0).max() / STEPS
        return Raster(self, np.clip(box + margin * np.array([[-1], [1]]), *self.whole.box))


def _default_plane(scene: Scene) -> tuple[int, float]:
    """A plane that cuts a body: through the first coil and along its field, or else across the first port."""
    corners = scene.surface.where.points[scene.surface.triangles]
    centres = [np.mean(winding.bounds, axis=0) for winding in scene.applied.windings[:1]]
    centres += [port.arrow[0] for port in scene.problem.ports[:1]]
    centres += [scene.view.mean(axis=0), *corners[:1].mean(axis=1)]
    # An axis is unfit as the plane's normal if the field runs along it, or the port's current does not.
    if len(scene.applied):
        unfit = np.linalg.norm(scene.applied.field(centres[0][None])[0], axis=1)
    elif scene.model.materials.is_magnet.any():
        unfit = abs(scene.model.materials.remanence).max(axis=0)
    else:
        unfit = -np.abs(scene.problem.ports[0].arrow[1] if scene.problem.ports else np.zeros(3))
    axes = sorted((1, 0, 2), key=lambda axis: bool(unfit[axis] > (unfit.min() + unfit.max()) / 2))
    slack = 1e-6 * np.ptp(scene.view, axis=0).max()
    for centre, axis in product(np.clip(centres, *scene.view), axes[:2]):
        heights = corners[:, :, axis] - centre[axis]
        if ((heights.min(axis=1) < slack) & (heights.max(axis=1) > -slack)).any():
            return axis, float(centre[axis])
    return axes[0], float(np.clip(centres[0], *scene.view)[axes[0]])


@dataclass(frozen=True, eq=False)
class Raster:
    """Points in a rectangle of a section: evenly spaced, and between those, closer in thin bodies."""

    section: Section
    box: np.ndarray

    @cached_property
    def even(self) -> list[np.ndarray]:
        """Evenly spaced coordinates each way, as streamlines need them."""
        counts = np.maximum(STEPS * np.ptp(self.box, axis=0) / np.ptp(self.box, axis=0).max(), 24)
        return [np.linspace(a, b, int(count)) for a, b, count in zip(*self.box, counts, strict=True)]

    @cached_property
    def lines(self) -> list[np.ndarray]:
        """All coordinates each way."""
        lines = []
        for even, ends in zip(self.even, self.section.outline.reshape(-1, 2).T, strict=True):
            # Each straight stretch of the outline gets a line on either side, which makes its edge sharp.
            gap = 1e-3 * (even[1] - even[0])
            places, counts = np.unique(np.round((ends - even[0]) / gap), return_counts=True)
            levels = even[0] + gap * places[np.argsort(-counts)[:12]]
            extra = np.concatenate([levels - 2 * gap, levels + 2 * gap])
            lines.append(np.union1d(even, extra[(even[0] < extra) & (extra < even[-1])]))
        return lines

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lines[1]), len(self.lines[0])

    @cached_property
    def where(self) -> Points:
        points = np.full((*self.shape, 3), self.section.level)
        points[..., self.section.across] = np.stack(np.meshgrid(*self.lines), axis=-1)
        return self.section.scene.model.find(points.reshape(-1, 3))

    @property
    def unit(self) -> tuple[float, str]:
        return prefixed(np.ptp(self.section.scene.view, axis=0).max() / 2, "m")

    @property
    def aspect(self) -> float:
        """The height of the drawing over its width. A very flat one is stretched."""
        width, height = np.ptp(self.box, axis=0)
        return float(np.clip(height / width, 0.1, 6))

    def frame(self, axes: Axes) -> None:
        """Draw the outlines of bodies and coils, and label the axes."""
        section, (scale, unit) = self.section, self.unit
        axes.add_collection(
            LineCollection(list(section.outline / scale), colors=INK, linewidths=0.9, zorder=3)
        )
        for winding in section.scene.applied.windings:
            if winding.bounds[0][section.axis] <= section.level <= winding.bounds[1][section.axis]:
                distance = winding.distance(self.where.points).reshape(self.shape)
                if distance.min() < 0 < distance.max():
                    axes.contour(*(x / scale for x in self.lines), distance, [0], colors=COIL, zorder=3)
        xlabel, ylabel = (f"{'xyz'[axis]} ({unit})" for axis in section.across)
        axes.set(xlim=self.box[:, 0] / scale, ylim=self.box[:, 1] / scale, xlabel=xlabel, ylabel=ylabel)
        axes.set_box_aspect(self.aspect)


def draw_fields(path: Path, section: Section, solution: Solution) -> None:
    """|B| on the whole section and |J| in its conductors, each with the lines of its part in the plane."""
    fields, conductivity = solution.details.fields, section.scene.model.materials.conductivity
    whole, close = section.whole, section.conductors if solution.loss > 0 else None
    panels = [(whole, fields.B(whole.where)[:, :, 0], whole.where.cells >= 0, "B", "T")]
    if close is not None:
        metal = (close.where.cells >= 0) & (conductivity[close.where.cells] > 0)
        panels.append((close, fields.J(close.where)[:, :, 0], metal, "J", "A/m²"))
    aspects = [raster.aspect for raster, *_ in panels]
    stacked = sum(aspects) < 1.3
    if stacked:
        size, shape = (9.0, sum(7 * aspect + 0.9 for aspect in aspects)), (len(panels), 1)
        ratios = {"height_ratios": aspects}
    else:
        size, shape = (sum(max(5 / a, 1.5) + 2 for a in np.maximum(aspects, 0.8)), 6.0), (1, len(panels))
        ratios = {}
    with picture(path, *size) as figure:
        for axes, panel in zip(
            figure.subplots(*shape, squeeze=False, gridspec_kw=ratios).flat, panels, strict=True
        ):
            _draw_field(axes, *panel)
        what = "Peak fields" if fields.are_phasors else "Fields"
        figure.suptitle(f"{what} on the plane {section.name}, at {when(solution)}")


def _draw_field(
    axes: Axes, raster: Raster, field: np.ndarray, shown: np.ndarray, name: str, unit: str
) -> None:
    field, scale = np.where(shown[:, None], field, 0), raster.unit[0]
    magnitude, words = in_units(np.linalg.norm(field, axis=1), f"|{name}|", unit)
    norm = colour_scale(magnitude[shown], may_be_logarithmic=name == "B")
    mesh = axes.pcolormesh(
        *(line / scale for line in raster.lines),
        np.ma.array(magnitude, mask=~shown).reshape(raster.shape),
        shading="gouraud",
        cmap="viridis" if name == "B" else CURRENT_COLOURS,
        norm=norm,
    )
    bar = axes.figure.colorbar(
        mesh, cax=axes.inset_axes((1.03, 0, 0.025 * max(1, raster.aspect), 1)), label=words
    )
    if isinstance(norm, LogNorm):
        plain_ticks(bar.ax.yaxis)

    real, instant = strongest_instant(field)
    flat = real[:, raster.section.across]
    crossing = np.linalg.norm(flat, axis=1) <= 0.3 * np.linalg.norm(field, axis=1)
    rows = np.ix_(*(np.searchsorted(raster.lines[d], raster.even[d]) for d in (1, 0)))
    if (~crossing).sum() > 0.5 * shown.sum():
        u, v = (np.ma.array(c / abs(flat).max(), mask=crossing).reshape(raster.shape)[rows] for c in flat.T)
        density = 1.3 * np.maximum(np.minimum([1 / raster.aspect, raster.aspect], 1), 0.2)
        x, y = (np.linspace(0, 1, len(e)) * np.ptp(e) / scale + e[0] / scale for e in raster.even)
        axes.streamplot(x, y, u, v, tuple(density), linewidth=0.6, color="#ffffffb0", arrowsize=0.7)
        axes.set_title(f"|{name}|, with its lines in the plane{instant}")
    else:
        axes.set_title(f"|{name}|")
    raster.frame(axes)
