"""T–Ω for the fields that have a symmetry. Each column stands for a node or an edge together with its images."""

from dataclasses import replace

import numpy as np
from scipy import sparse

import cellcomplex as cc
from cellcomplex.gauge import independent_columns, independent_unknowns
from cellcomplex.trees import search
from formulations.forms import t_omega
from formulations.forms.basis import Basis, inner_edges
from formulations.model.cuts import adding_to
from formulations.model.model import Model
from formulations.model.symmetry import Symmetry


def basis(symmetry: Symmetry) -> Basis:
    if not symmetry.motions:
        return t_omega.basis(symmetry.model)
    ungauged = spanning_set(symmetry)
    assert ungauged.images
    return replace(ungauged, edges=_cotree(symmetry.model, ungauged.edges, *ungauged.images))


def spanning_set(symmetry: Symmetry) -> Basis:
    model = symmetry.model
    of_nodes, of_edges = (symmetry.sums(k) for k in (0, 1))
    nodes = _are_first(of_nodes) & model.filled.mask(0) & ~model.flux_normal.mask(0)
    nodes &= abs(of_nodes) @ _levels(model, of_nodes) == 0
    edges, images = inner_edges(model), (of_nodes.sign(), of_edges.sign())
    cuts, cocycles = (columns / symmetry.order for columns in _generators(model, of_edges))
    return Basis(edges[_are_first(of_edges)[edges]], cuts, nodes, cocycles, images=images)


def _levels(model: Model, sums: sparse.csc_array) -> np.ndarray:
    """The nodes at which the potential is held: one for each symmetric field that is constant in pieces of space.

    Such a field has no gradient. Hollow bodies can divide space into several pieces.
    """
    filled, piece = model.filled.indices(0), cc.components(model.filled)
    is_held = ~(t_omega.spanning_set(model).nodes | model.flux_normal.mask(0))[filled]
    constants = sparse.csc_array((np.ones(len(filled)), (filled, piece)), (sums.shape[0], piece.max() + 1))
    at_held = sparse.csc_array((sums @ constants[:, piece[is_held]])[filled[is_held]])
    at_held.eliminate_zeros()
    return np.isin(np.arange(sums.shape[0]), filled[is_held][_are_first(at_held)])


def _firsts(sums: sparse.csc_array) -> np.ndarray:
    """The lowest number among each cell's images, or −1 where those cancel."""
    sums.sort_indices()
    return np.where(np.diff(sums.indptr) > 0, np.append(sums.indices, -1)[sums.indptr[:-1]], -1)


def _are_first(sums: sparse.csc_array) -> np.ndarray:
    return _firsts(sums) == np.arange(sums.shape[1])


def _cotree(
    model: Model, edges: np.ndarray, of_nodes: sparse.csc_array, of_edges: sparse.csc_array
) -> np.ndarray:
    """The tree is one of the graph in which images are the same node. Its root is all that has no potential."""
    places = np.where((model.insulator | model.flux_normal).mask(0), 0, 1 + _firsts(of_nodes))
    _, links = search(places[model.mesh.edges[edges].T], len(places) + 1)
    edges = np.delete(edges, links[links >= 0])
    curls = sparse.csr_array(model.space.derivative(1) @ of_edges[:, edges])
    return edges[independent_unknowns(curls, np.ones(len(edges), bool))]


def _generators(model: Model, sums: sparse.csc_array) -> tuple[sparse.csc_array, sparse.csc_array]:
    """Of the symmetric cuts and cocycles, those whose circulations are independent."""
    cuts, cocycles = (sums @ columns for columns in (model.cohomology.cuts, model.cohomology.cocycles))
    if cocycles.shape[1]:
        loops = cc.homology(model.mesh, 1, model.flux_normal).generators
        cocycles = cocycles[:, independent_columns((loops.T @ cocycles).toarray())]
    if cuts.shape[1]:
        air = model.insulator
        loops = air.inclusion(1) @ cc.homology(air, 1, model.flux_normal).generators
        cuts = adding_to(loops, cocycles, cuts)
    return cuts, cocycles
