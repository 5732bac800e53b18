"""What the coils do to themselves and to each other in empty space, and what a uniform field does to them.

Each is an integral over the part of a winding that the walls keep, on finer and finer rules until two agree.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from cellcomplex.notices import warn
from formulations.materials import MU0
from formulations.results.kept import Keeper
from formulations.results.surroundings import Surroundings
from formulations.sources.applied import Applied
from formulations.windings import CurrentElements

# Two rules agree if they differ by this share of the sum of the terms' magnitudes. The finer is then far better.
AGREED, DOUBTFUL = 2.5e-3, 1e-2
MOST_LEVELS, MOST_POINTS = 7, 30_000
OF_FIELDS = 1e-5  # the tolerance of the coils' fields here

Rules = Callable[[int, int], CurrentElements]  # for a coil and a level


@dataclass(frozen=True, eq=False)
class Couplings:
    """Per ampere in each turn. A row is a coil, and a column an applied source."""

    inductance: np.ndarray  # ∫ A · J
    pulls: np.ndarray  # ∫ J × B, (coils, 3, applied). A coil does not pull itself.
    pull_terms: np.ndarray  # the sums of the magnitudes of their terms
    samples: list[tuple[CurrentElements, CurrentElements]]  # of each winding, a coarse and a fine rule
    kept: np.ndarray  # the share of each winding

    @classmethod
    def of(cls, applied: Applied, surroundings: Surroundings) -> "Couplings":
        windings, count = applied.windings, len(applied.windings)
        keepers = [Keeper(surroundings, winding.elements(1)) for winding in windings]
        rules = cache(lambda coil, level: keepers[coil].kept(windings[coil].elements(level)))
        # Between two whole coils, one integral serves both: that over the smaller, where the field is smoother.
        is_whole = np.array([keeper.keeps_all for keeper in keepers], bool)
        rank = np.argsort(np.argsort([np.ptp(winding.bounds, axis=0).max() for winding in windings]))
        mirrored = np.zeros((count, len(applied)), bool)
        mirrored[:, :count] = np.outer(is_whole, is_whole) & (rank[:, None] > rank)

        sums = np.zeros((2, count, 4, len(applied)))
        for source in range(len(applied)):
            targets = np.flatnonzero(~mirrored[:, source])
            sums[..., source][:, targets] = _converged(applied, source, targets, rules)
        sums *= applied.turns[:, None, None]
        targets, sources = np.nonzero(mirrored)
        sums[0, targets, :, sources] = sums[0, sources, :, targets] * [1, -1, -1, -1]
        sums[1, targets, :, sources] = sums[1, sources, :, targets]

        sums[:, is_whole, 1:, count:] = 0  # A uniform field does not pull a closed current.

        lengths = np.array([rules(coil, 2).lengths.sum() for coil in range(count)])
        for coil, winding in enumerate(windings):
            # Across a round wire the potential falls from the axis, by as much as the energy inside it.
            inner = winding.unsampled_energy * winding.area * lengths[coil]
            sums[0, coil, 0, coil] -= MU0 * applied.turns[coil] ** 2 * inner
        values, terms = sums
        return cls(
            inductance=values[:, 0],
            pulls=values[:, 1:],
            pull_terms=terms[:, 1:],
            samples=[(rules(coil, 1), rules(coil, 2)) for coil in range(count)],
            kept=lengths / [winding.elements(2).lengths.sum() for winding in windings],
        )


def _converged(applied: Applied, source: int, coils: np.ndarray, rules: Rules) -> np.ndarray:
    """`_integrals` over the windings of some coils."""
    sums, changes = np.zeros((2, len(coils), 4)), np.full(len(coils), np.inf)
    active = np.arange(len(coils))
    for level in range(MOST_LEVELS):
        if not len(active):
            break
        own = coils[active] == source
        finer = _integrals(applied, source, [rules(coil, level) for coil in coils[active].tolist()], own)
        steps, terms = abs(finer[0] - sums[0, active]), finer[1] + 1e-300
        changes[active] = np.maximum(
            steps[:, 0] / terms[:, 0], steps[:, 1:].sum(axis=1) / terms[:, 1:].sum(axis=1)
        )
        sums[:, active] = finer
        is_small = np.array([len(rules(coil, level)) < MOST_POINTS for coil in coils[active].tolist()])
        active = active[((changes[active] > AGREED) & is_small) | (level == 0)]
    for coil, change in zip(coils[changes > DOUBTFUL].tolist(), changes[changes > DOUBTFUL], strict=True):
        other = applied.names[source] if source < len(applied.names) else "uniform_field"
        warn(
            f'the inductance or the force between "{applied.names[coil]}" and "{other}" may be off by {change:.0%}. '
            "That happens where thin windings cross, or a wall cuts one lengthwise."
        )
    return sums


def _integrals(applied: Applied, source: int, rules: list[CurrentElements], own: np.ndarray) -> np.ndarray:
    """For each rule, A · J and J × B of a source: the sums, and those of the terms' magnitudes, (2, rules, 4).

    `own` marks the rule of the source's own winding.
    """
    points, moments = np.vstack([rule.points for rule in rules]), np.vstack([rule.moments for rule in rules])
    owners = np.repeat(np.arange(len(rules)), list(map(len, rules)))
    alone, others = applied.only(source, OF_FIELDS), ~own[owners]
    terms = np.zeros((len(points), 4))
    terms[:, 0] = np.einsum("mi,mi->m", moments, alone.potential(points)[:, :, 0])
    terms[others, 1:] = MU0 * np.cross(moments[others], alone.field(points[others])[:, :, 0])
    sums = np.zeros((len(rules), 2, 4))
    np.add.at(sums, owners, np.stack([terms, abs(terms)], axis=1))
    return sums.swapaxes(0, 1)
