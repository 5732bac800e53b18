import numpy as np
import pytest
from tetrahedra_samples import bent, cube

import cellcomplex as cc
from simplicial.front_end import SimplicialFrontEnd
from simplicial.layers import with_layers
from simplicial.spaces import Spaces


@pytest.mark.parametrize("mapping", [np.copy, bent])
@pytest.mark.parametrize("depths", [[0.001, 0.003], [0.02, 0.2], [0.01, np.inf]])
def test_layers_keep_the_topology_and_each_bodys_volume(mapping, depths):
    old = cube(4, mapping)
    bodies = (abs(cube(4).vertices.mean(axis=1) - [0.5, 0.5, 0.75]).max(axis=1) < 0.25).astype(int)
    new, parents, _ = with_layers(old, bodies, np.array([[np.inf, np.inf], depths]))
    spaces = Spaces(new, 1)
    assert len(new) > len(old) and len(new.outer_sides) == len(old.outer_sides)
    assert cc.betti_numbers(spaces.mesh) == (1, 0, 0, 0)
    inside = SimplicialFrontEnd(spaces).volume(spaces.mesh.mask(3), 4)
    assert np.bincount(bodies[parents][inside.cells], inside.weights) == pytest.approx([7 / 8, 1 / 8])


def test_the_levels_are_at_their_depths():
    new, _, _ = with_layers(cube(2), np.zeros(48, int), np.array([[0.01, 0.03]]))
    vertices = new.vertices.reshape(-1, 3)
    assert np.unique(np.minimum(vertices, 1 - vertices).min(axis=1).round(2)).tolist() == [0, 0.01, 0.03, 0.5]
