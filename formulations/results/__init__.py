"""Fields, losses, forces and impedances, from a solved weak form."""
