"""A space with its materials, its walls and its holes."""
