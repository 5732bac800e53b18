"""Solving a weak form in a basis, for many sources and many frequencies."""
