"""The model of `mesh_samples` in the formats of other field solvers."""

import numpy as np
from mesh_samples import CELLS, LID, NAME, POINTS, rows

_FROM_1 = np.arange(1, 13)
_BY_LATTICE = [0, 1, 3, 2, 4, 5, 7, 6]


def columns(table, width):
    return "\n".join("".join(f"{value:>{width}}" for value in row) for row in table)


def _unv():
    nodes = [f"{columns([[i, 1, 1, 11]], 10)}\n{columns([point], 25)}" for i, point in enumerate(POINTS, 1)]
    elements = [[1, 11, 2, 1, 7, 2], [0, 1, 1], [1, 2]]
    for number, cell in enumerate([*LID, *CELLS], 2):
        elements += [[number, 44 if len(cell) == 4 else 115, 2, 1, 7, len(cell)], cell + 1]
    groups = [
        f"{columns([[number, *[0] * 6, sum(map(len, members)) // 4]], 10)}\n{name}\n{columns(members, 10)}"
        for number, name, members in (
            (3, "lid", [[8, 2, 0, 0, 8, 3, 0, 0]]),
            (4, "corners", [[7, 4, 0, 0, 7, 5, 0, 0], [7, 6, 0, 0]]),
            (7, NAME, [[8, 4, 0, 0]]),
            (9, "", [[8, 5, 0, 0]]),
        )
    ]
    units = ["         1  SI: Meter (newton)         2"]
    datasets = {164: units, 2411: nodes, 2412: [columns(elements, 10)], 2467: groups}
    return "".join(f"    -1\n{key:6}\n" + "\n".join(body) + "\n    -1\n" for key, body in datasets.items())


def bulk(line):
    """A deck whose cards `line(name, fields)` writes."""
    cards = [
        *(("GRID", [i, "", *point]) for i, point in enumerate(POINTS, 1)),
        *(("CHEXA", [i + 1, 7 + 2 * i, *cell + 1]) for i, cell in enumerate(CELLS)),
        *(("CQUAD4", [i, 3, *face + 1, 0.0]) for i, face in enumerate(LID, 3)),
        ("PSOLID", [7, 1]),
    ]
    names = f'$HMNAME PROP                   7"{NAME}" 5\n$ANSA_NAME_COMMENT;3;PSHELL;lid;;NO;NO;\n'
    return f"SOL 101\nCEND\nBEGIN BULK\n{names}" + "\n".join(line(*card) for card in cards) + "\nENDDATA\n"


def small(name, fields):
    return f"{name:8}" + "+A\n+A      ".join(
        columns([fields[i : i + 8]], 8) for i in range(0, len(fields), 8)
    )


def large(name, fields):
    return f"{name + '*':8}" + "\n*       ".join(
        columns([fields[i : i + 4]], 16) for i in range(0, len(fields), 4)
    )


def free(name, fields):
    return f"{name}," + "\n,".join(",".join(map(str, fields[i : i + 8])) for i in range(0, len(fields), 8))


def comsol(version, points=POINTS, types=None):
    """`types` has the nodes and the entities for each type of element."""
    types = types or {
        "vtx": ([[0]], [0]),
        "quad": (LID[:, _BY_LATTICE[:4]], [2, 2]),
        "hex": (CELLS[:, _BY_LATTICE], [7, 9]),
    }
    count = f"{len(points)} # number of mesh vertices\n"
    model = "1\n4 # Number of geometric entities per dimension\n1\n0\n3\n9\n0\n1\n0 7\n0 9\n0\n0\n"
    text = f"""# Two boxes\n\n0 1 \n3 # number of tags\n5 mesh1 \n10 mesh1_sel1 \n10 mesh1_sel2
3 # number of types\n3 obj \n3 obj \n3 obj \n\n0 0 1 \n4 Mesh # class\n{version} # version\n3 # sdim
{model + count if version == 8 else count + "0"}\n{rows(points)}\n\n{len(types)} # number of element types\n"""
    for name, (nodes, entities) in types.items():
        size, count = np.shape(nodes)[::-1]
        text += f"\n{len(name)} {name} # type name\n{size}\n{count}\n# Elements\n{rows(nodes)}\n"
        text += f"{size}\n{count}\n{rows(np.full((count, 3 * size), 0.5))}\n" if version == 2 else ""
        text += f"{count} # number of geometric entity indices\n{rows(entities)}\n"
        text += "0 # number of up/down pairs\n" if version == 2 else ""
    for label, dimension, entity in ((NAME, 3, 7), ("lid", 2, 2)):
        text += f"\n0 0 1\n9 Selection # class\n0 # Version\n{len(label)} {label} # Label\n"
        text += f"5 mesh1 # Geometry/mesh tag\n{dimension} # Dimension\n1\n# Entities\n{entity}\n"
    return text


def _tags(name, cell_type, nodes, values):
    return f"""<Grid Name="{name}"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
<Topology TopologyType="{cell_type}" NumberOfElements="2">
<DataItem Dimensions="2 {nodes.shape[1]}" Format="XML">\n{rows(nodes)}\n</DataItem></Topology>
<Attribute Name="{name}" Center="Cell"><DataItem Dimensions="2 1">{values}</DataItem></Attribute></Grid>"""


TEXTS = {
    "netgen.vol": f"""# Two boxes\n\nmesh3d\ndimension\n3\ngeomtype\n0\n\n# surfnr bcnr domin domout np
surfaceelements\n2\n{rows(1, 3, [7, 9], 0, 4, LID + 1)}\n\nvolumeelements\n2
{rows([7, 9], 8, CELLS[:, [0, 3, 2, 1, 4, 7, 6, 5]] + 1)}\n\npoints\n12\n{rows(POINTS)}
materials\n1\n7 {NAME}\n\nbcnames\n1\n3\tlid\n\nendmesh\n""",
    "salome.unv": _unv(),
    "small.bdf": bulk(small),
    "large.bdf": bulk(large),
    "free.bdf": bulk(free),
    **{f"v{version}.mphtxt": comsol(version) for version in (2, 4, 8)},
    "dolfinx.xdmf": f"""<?xml version="1.0"?>\n<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" []>
<Xdmf Version="3.0" xmlns:xi="https://www.w3.org/2001/XInclude"><Domain><Grid Name="mesh">
<Topology TopologyType="Hexahedron" NodesPerElement="8">
<DataItem Dimensions="2 8">\n{rows(CELLS)}\n</DataItem></Topology>
<Geometry GeometryType="XYZ"><DataItem Dimensions="12 3">\n{rows(POINTS)}\n</DataItem></Geometry></Grid>
{_tags("cells", "Hexahedron", CELLS[::-1], "9 7")}\n{_tags("f", "Quadrilateral", LID, "3 3")}
</Domain></Xdmf>\n""",
}

ELMER = {
    "mesh.header": "12 2 2\n2\n404 2\n808 2\n",
    "mesh.nodes": rows(_FROM_1, -1, POINTS) + "\n",
    "mesh.elements": rows([1, 2], [7, 9], 808, CELLS + 1) + "\n",
    "mesh.boundary": rows([1, 2], 3, [1, 2], 0, 404, LID + 1) + "\n",
    "mesh.names": f"! ----- names for bodies -----\n$ {NAME} = 7\n! ----- names for boundaries -----\n$ lid = 3\n",
}
