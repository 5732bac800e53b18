"""Factorisations, Krylov methods, multigrid and processes. Nothing here knows of physics."""
