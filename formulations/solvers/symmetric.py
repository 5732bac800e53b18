"""Linear models whose field has a symmetry: when it pays to use that, and the smaller system."""

from formulations.forms import symmetric
from formulations.forms.weak_form import WeakForm
from formulations.linalg.processes import Serial
from formulations.model.model import Model
from formulations.model.symmetry import Symmetry
from formulations.solvers.assembly import Assembler
from formulations.solvers.laplacian import Laplacian
from formulations.solvers.system import System

FEWEST_UNKNOWNS = 5000


def may_gain_from_symmetry(model: Model, unknowns: int) -> bool:
    """Whether a linear model needs factors, and is large enough to repay the search. Meshes have multigrid."""
    shortcuts, materials = model.space.shortcuts, model.materials
    if shortcuts is None or shortcuts.coarse_space or unknowns < FEWEST_UNKNOWNS:
        return False
    return bool(materials.conducts.any() and (materials.is_iron.any() or not shortcuts.matrix_free))


def pays(symmetry: Symmetry) -> bool:
    """A single mirror does not make up for the front end's inverses, where those serve."""
    model, shortcuts = symmetry.model, symmetry.model.space.shortcuts
    has_none = model.materials.is_iron.any() and not (shortcuts and shortcuts.matrix_free)
    return symmetry.order > (1 if has_none else 2)


def symmetric_system(symmetry: Symmetry, form: WeakForm) -> System:
    """Ungauged, with a column for each set of images, and integrals over one element of each such set."""
    basis, assembler = (
        symmetric.spanning_set(symmetry),
        Assembler(symmetry.space, symmetry.model.patches, Serial()),
    )
    assert basis.images
    return System(form, basis, Laplacian(assembler, form.beta, basis.nodes, basis.cocycles, basis.images[0]))
