"""The description of an eddy-current problem, read from a TOML file or built in code."""

from formulations.problem.bodies import CoreLoss, Geometry, Material, Region, Solid, Superconductor, Wall
from formulations.problem.circuit import CircuitElement
from formulations.problem.controls import Discretization, Line, Probe
from formulations.problem.problem import Problem
from formulations.problem.shapes import Bar, Copies, Cylinder, Helix, Prism, Revolved, Rotation, Sphere, Torus
from formulations.problem.sources import Circular, Coil, MagnetWire, Port, Racetrack, UniformField, Wire
from formulations.problem.timing import Exponential, Sine, Time, Waveform

__all__ = [
    "Bar",
    "CircuitElement",
    "Circular",
    "Coil",
    "Copies",
    "CoreLoss",
    "Cylinder",
    "Discretization",
    "Exponential",
    "Geometry",
    "Helix",
    "Line",
    "MagnetWire",
    "Material",
    "Port",
    "Prism",
    "Probe",
    "Problem",
    "Racetrack",
    "Region",
    "Revolved",
    "Rotation",
    "Sine",
    "Solid",
    "Sphere",
    "Superconductor",
    "Time",
    "Torus",
    "UniformField",
    "Wall",
    "Waveform",
    "Wire",
]
