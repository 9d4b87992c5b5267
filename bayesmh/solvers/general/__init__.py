"""The solvers for any stack, with spins on the sphere. docs/models.md derives them."""
