"""NURBS patches, and domains glued from them."""
