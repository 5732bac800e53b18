"""The thick cuts of the air around a plate with holes, and the loops dual to them.

python examples/plate_cuts.py [PICTURE.png]
"""

import sys

import numpy as np
from scipy import sparse

import cellcomplex as cc


def main(holes: tuple[int, int] = (3, 2), picture: str | None = None) -> sparse.csc_array:
    """Find the cuts, print their sizes and return them.

    holes: how many holes the plate has along x and along y.
    picture: a file in which to draw the plate and its cuts.
    """
    along_x, along_y = (np.arange(5 * count + 2) % 5 >= 2 for count in holes)
    metal = np.pad(~np.outer(along_x, along_y)[:, :, None], 2)

    box = cc.CellComplex.from_voxels(np.ones_like(metal))
    air = box.subcomplex(~metal.ravel())
    cuts, loops = cc.cohomology(air, 1).generators, cc.homology(air, 1).generators

    print("Betti numbers of the air:", cc.betti_numbers(air))
    print("Edges in each cut:", np.diff(cuts.indptr))
    print("Times that each loop crosses each cut:", (loops.T @ cuts).toarray(), sep="\n")
    if picture:
        draw(metal, air, cuts, picture)
    return cuts


def draw(metal: np.ndarray, air: cc.CellComplex, cuts: sparse.csc_array, path: str) -> None:
    from matplotlib.figure import Figure
    from mpl_toolkits.mplot3d import Axes3D

    assert air.points is not None
    figure = Figure(figsize=(7, 3.6))
    axes = Axes3D(figure, (0, -0.35, 1, 1.75))
    figure.add_axes(axes)
    axes.voxels(metal, facecolors="#f0d9bd", edgecolors="#c9ab88", linewidth=0.4)
    for number in range(cuts.shape[1]):
        for ends in air.points[air.edges[cuts[:, [number]].indices]]:
            axes.plot(*ends.T, color=f"C{number}", linewidth=2.5, solid_capstyle="round", zorder=metal.size)
    axes.set_aspect("equal")
    axes.view_init(38, -68)
    axes.set_axis_off()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    main(picture=sys.argv[1] if len(sys.argv) > 1 else None)
