"""Naming the files that are given as meshes but are not read."""

import re
from collections.abc import Collection

from cellcomplex.errors import InputError

FORMATS = "Gmsh, VTK, Netgen, UNV, MED, XDMF, Nastran, Abaqus, COMSOL, Elmer, Exodus, Medit or MFEM"

_CAD = "which is geometry and no mesh"
_CGNS = "a CGNS file, which Gmsh can convert"
_STL = "an STL file, which has only a surface"
_XDMF = "the arrays that belong to an .xdmf file"
_MARKS = {
    rb"(?i)#\s*nurbs\s+(?:mesh|geometry)|<Geometry\s+type=.Tensor": "spline patches, which iga.read reads",
    rb"\A\s*\(\d+\s": "an Ansys Fluent mesh",
    rb"\A\s*(?:#.*\n\s*)*(?:\d+[ \t]+){4}\d+[ \t\r]*\n": "an AVS UCD file",
    rb"\Aversion https://git-lfs": "a Git LFS pointer to the real file",
    rb"(?i)\A\s*<(?:!doctype )?html": "a web page",
    rb"(?:^|[\r\n])[ \t]*(?:Point\s*\(|SetFactory)": "a Gmsh script, from which gmsh -3 makes a mesh",
    rb"\A.{0,8}ADF Database Version": _CGNS,
    rb"\A\s*ISO-10303-21": f"a STEP file, {_CAD}",
    rb"\A.{72}S[ 0]{6}1\s": f"an IGES file, {_CAD}",
    rb"\A\s*(?:DBRep_DrawableShape\s+)?CASCADE Topology V": f"a BREP file, {_CAD}",
    rb"\A\s*algebraic3d|\nalgebraic3d": f"a Netgen script, {_CAD}",
    rb"\A\s*solid\b.*\s+facet\s": _STL,
    rb"\Aply\s": "a PLY file, which has only a surface",
    rb"\AOFF\s": "an OFF file, which has only a surface",
    rb"(?m)^v(?: +[-+.\de]+){3}\s+v ": "an OBJ file, which has only a surface",
    rb"(?im)^(?:/PREP7|NBLOCK,|/COM,ANSYS)": "an Ansys CDB file",
    rb"(?im)^\*KEYWORD": "an LS-DYNA deck",
    rb"\bFoamFile\s": "an OpenFOAM file",
    rb"(?m)^NDIME *=": "an SU2 mesh",
    rb"\*\* GAMBIT NEUTRAL FILE": "a Gambit neutral file",
    rb"\A#!TDV|(?im:^ *VARIABLES *=)": "a Tecplot file",
    rb"<dolfin\b": "a DOLFIN XML file, which meshio converts to XDMF",
    rb"\A\0\0\0\0\x01\0\0\0": "a binary COMSOL file, which COMSOL can export as .mphtxt",
    rb"(?m)^% Version: +COMSOL": "COMSOL's results, not its mesh exported as .mphtxt",
    rb"(?s)\A\x03\0\0\0.{4}\0{4}": "a binary Netgen file, which Netgen can save as .vol",
    rb"\AMATLAB \d": "a MATLAB file",
    rb"\APK\x03\x04": "a zip archive, such as a COMSOL or FreeCAD model",
    rb"\A(?:BZh\d|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd)": "a compressed file, of which only gzip is read",
}
# By a name at the root of the file.
_HDF5 = {
    "CGNSLibraryVersion": _CGNS,
    "VTKHDF": "a VTKHDF file, which ParaView can save as .vtu",
    "tstt": "a MOAB file",
    "meshes": "an Ansys Fluent file",
    "DATACOMPONENT": "a Salome study, from which Salome exports a mesh as MED",
    "INFOS_GENERALES": "a MED file without a mesh",
    "Mesh": _XDMF,
    "data0": _XDMF,
}


def refusal(lookalike: str | None) -> InputError:
    cause = f"the format is not read. It looks like {lookalike}." if lookalike else "the format is unknown."
    return InputError(f"{cause} Give a {FORMATS} mesh.")


def of_contents(head: bytes, size: int) -> str | None:
    """What a file of `size` bytes looks like, from its beginning."""
    if size == 84 + 50 * int.from_bytes(head[80:84], "little") > 84:
        return _STL
    return next((name for mark, name in _MARKS.items() if re.search(mark, head)), None)


def of_hdf5(names: Collection[str]) -> str:
    return next((name for key, name in _HDF5.items() if key in names), "an HDF5 file of another program")
