"""The description of an eddy-current problem, read from a TOML file or built in code."""

from formulations.problem.bodies import Cylinder, Geometry, Material, Region, Solid, Wall
from formulations.problem.controls import Discretization, Line, Probe
from formulations.problem.problem import Problem
from formulations.problem.sources import Circular, Coil, Port, Racetrack, UniformField, Wire

__all__ = [
    "Circular",
    "Coil",
    "Cylinder",
    "Discretization",
    "Geometry",
    "Line",
    "Material",
    "Port",
    "Probe",
    "Problem",
    "Racetrack",
    "Region",
    "Solid",
    "UniformField",
    "Wall",
    "Wire",
]
