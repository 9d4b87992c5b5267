"""The fast solvers for one spacer between in-plane films. docs/models.md derives them."""
