"""Public files, against the volumes, interfaces and Betti numbers recorded with them."""

import json

import numpy as np
import pytest
from scipy.linalg import eigh
from spline_samples import with_warnings

from cellcomplex import betti_numbers
from iga import DeRhamComplex
from iga.io import is_spline_file, read


@pytest.mark.slow
def test_every_spline_file_gives_its_volume_and_topology(corpus):
    for name, expected in json.loads((corpus / "splines" / "expected.json").read_text()).items():
        domain, messages = with_warnings(read, corpus / "splines" / name)
        accuracy = max(1e-12, 3 * expected["volume_quadrature_rel_change"])
        assert domain.volume() == pytest.approx(expected["volume"], rel=accuracy, abs=0), name
        assert list(betti_numbers(DeRhamComplex(domain, 1).control_mesh)) == expected["betti"], name
        rows = np.hstack([domain.interfaces[:, :4] + 1, 1 - 2 * domain.interfaces[:, 4:]]).tolist()
        assert all(row in rows for row in expected["interfaces"]), name

        tangled, apart = expected["patches_where_det_changes_sign"], expected.get("declared_but_apart", [])
        assert len(domain.defects) == len(tangled) + len(apart), name
        assert len(messages) == len(domain.defects) + len(expected.get("declared_with_wrong_flags", [])), name
        for patch, defect in zip(tangled, domain.defects, strict=False):
            assert defect.startswith(f"patch {patch} is tangled"), name
        for (a, _, b, _, gap), defect in zip(apart, domain.defects[len(tangled) :], strict=True):
            assert f"patch {a} " in defect and f"patch {b} " in defect, name
            assert float(defect.split("gap of ")[1].split()[0]) == pytest.approx(gap, rel=0.03), name

        for region, patches in expected.get("subdomains", {}).items():
            assert (domain.regions[region] + 1).tolist() == patches, name
        for number, (surface, sides) in enumerate(expected.get("boundaries", {}).items(), start=1):
            assert (
                (domain.surfaces[surface] + 1).tolist()
                == (domain.surfaces[str(number)] + 1).tolist()
                == sides
            )


def test_spline_files_are_told_from_meshes(corpus):
    for folder in ("splines", "meshes"):
        for path in (corpus / folder).iterdir():
            assert is_spline_file(path) == (folder == "splines" and path.suffix != ".json"), path.name


@pytest.mark.parametrize("letter", "acefh")
def test_maxwell_eigenvalues_are_those_of_geopdes_own_test(corpus, letter):
    domain = read(corpus / "splines" / f"geopdes_v21_2cubes{letter}.txt")
    splines = DeRhamComplex(domain, degree=2, subdivisions=3, quadrature=3)
    assert splines.dimension(1) == 923
    inner = ~splines.control_mesh.boundary_complex().mask(1)
    stiffness, mass = (
        matrix.toarray()[inner][:, inner] for matrix in (splines.stiffness(1), splines.mass(1))
    )
    values = eigh(stiffness, mass, eigvals_only=True)
    assert (values < 1e-8).sum() == 126
    expected = [19.7435520600, 19.7607903571, 19.7629814831, 29.6336619501, 29.6336619501]
    assert values[126:131] == pytest.approx(expected, abs=1e-9)
