"""The elements to start from. With nonlinear materials, they are the best that a budget allows."""

from dataclasses import replace

from formulations.analyses.pace import is_linear
from formulations.layouts.assignment import Regions
from formulations.layouts.layout import Layout
from formulations.layouts.sizes import Resolution
from formulations.layouts.traits import Traits
from formulations.linalg.memory import TooLarge
from formulations.problem import Problem
from formulations.sources.names import SourceList
from formulations.sources.ports import find_sections
from formulations.sources.symmetry import symmetry_of

# In bytes, as estimated for a linear solve. They stand for the time that a factorisation takes.
# Under a symmetry each grows with a power of the number of images. That is less where many outputs need whole fields.
AT_REST, IN_TIME, WITH_SUPERCONDUCTORS = (1.5e9, 0.8), (5.5e8, 0.45), (2.9e8, 0.4)
FOR_TETRAHEDRA = 2  # At rest. They have no symmetry, and are far poorer at the second degree.
MOST = 4.5e9
BLUNT = 0.4
FRONTS = 40, 32, 24, 20, 16, 12, 8, 6, 4


def first_elements(problem: Problem, layout: Layout) -> tuple[Traits, Resolution]:
    """With the traits of the layout for this problem."""
    settings, traits = problem.discretization, layout.traits
    if is_linear(problem):
        return traits, Resolution.of(settings, traits.default_degree)
    materials, usual = Regions.of(problem).materials, traits.default_degree
    budget, power = WITH_SUPERCONDUCTORS if materials.power_laws else IN_TIME
    budget, power = AT_REST if problem.kind == "static" else (budget, power)
    if traits.name == "splines":
        budget *= _symmetry(problem, layout) ** power
    elif problem.kind == "static":
        budget *= FOR_TETRAHEDRA
    budget = min(budget, MOST)
    has_fronts = problem.kind != "static" and (materials.is_nonlinear & materials.conducts).any()
    if has_fronts and not traits.is_fixed:
        # A front is not smooth, so more elements serve it better than a higher degree.
        choices = [Resolution(2, fronts=fronts) for fronts in FRONTS]
    else:
        choices = [Resolution(degree) for degree in dict.fromkeys([usual, 2])]
    if problem.kind == "static" and not traits.is_fixed:
        # The flux through gaps and round corners hangs on how slowly the elements grow, far more than on the first.
        choices.append(Resolution(2, sharpness=BLUNT))
        traits = replace(
            traits, is_fixed=True
        )  # so that no check goes beyond the budget with smaller elements
    chosen = next((choice for choice in choices[:-1] if _fits(layout, choice, budget)), choices[-1])
    start = replace(Resolution.of(settings, chosen.degree), fronts=chosen.fronts, sharpness=chosen.sharpness)
    return replace(traits, default_degree=chosen.degree, cheap=budget), start


def _symmetry(problem: Problem, layout: Layout) -> int:
    """The number of images, as the coarsest elements show it."""
    model = layout.discretizer.model(Resolution(1, sharpness=BLUNT, growth=2))
    sections = find_sections(model, [port for port in problem.ports if not port.terminals])
    return symmetry_of(model, SourceList.of(problem), layout.applied, sections).order


def _fits(layout: Layout, resolution: Resolution, budget: float) -> bool:
    try:
        layout.discretizer.model(replace(resolution, most_memory=budget))
    except TooLarge:
        return False
    return True
