"""The spline spaces of the de Rham complex, their control mesh and their matrices."""
