"""Solving a problem more than once, to know how far its results can be trusted."""
