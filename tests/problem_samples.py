"""Problem files that between them use every key."""

SOLIDS = """\
# A ring, a bar and "three" coils; it's a sample.
unit = "mm"
frequency = [50, 1e3]

[materials.copper]
conductivity = 5.8e7

[materials."Stahl für Kerne"]
relative_permeability = 500

[[solids]]
name = "ring"
material = "copper"
cylinder = { center = [0, 0, 0], radii = [10, 15.5], height = 10 }

[[solids]]
name = "pièce n° 2"
material = "Stahl für Kerne"
box = [[-4, -4, -20], [4, 4, 20]]

[[solids]]
name = "gap"
material = "air"
box = [[-4, -4, -0.5], [4, 4, 0.5]]

[[coils]]
name = "drive"
turns = 20
current = 1.5
phase = -90
circular = { center = [0, 0, 0], radii = [18, 20], height = 10, axis = [0, 0, 2] }

[[coils]]
name = "track"
current = 2
racetrack = { center = [0, 0, 40], straight = [30, 0], radii = [5, 8], height = 4, along = [0, 1, 0] }

[[coils]]
name = "loop"
current = -1
path = { points = [[0, 0, 60], [30, 0, 60], [0, 30, 60]], radius = 0.5 }

[uniform_field]
B = [0, 0, 0.01]

[[ports]]
name = "feed"
through = [12, 0, 0]
direction = [0, 1, 0]
voltage = 2
phase = 180

[[probes]]
name = "centre"
points = [[0, 0, 30], [1, 2, 30]]

[[probes]]
name = "scan"
line = { from = [0, 0, 25], to = [40, 0, 25], points = 5 }

[[walls]]
kind = "flux-parallel"
box = [[-100, -100, -100], [100, 100, 100]]

[[walls]]
kind = "flux-normal"
zmin = 0
xmax = 90

[discretization]
formulation = "t-omega"
degree = 3
refine = 1
tolerance = 1e-3
solver = "direct"
cuts = "interface"
element_size = 0.5
"""

GEOMETRY = """\
unit = "cm"

[materials.copper]
conductivity = 5.8e7

[geometry]
file = "meshes/new/part.msh"

[[regions]]
name = 7
material = "copper"

[[regions]]
name = "pipe"
patches = [1, 2]
material = "copper"

[[walls]]
kind = "flux-normal"
surface = "top"

[[walls]]
kind = "flux-parallel"
"""
