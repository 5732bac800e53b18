"""Curved tetrahedra of any degree, and meshing solids into them. No name here is public."""
