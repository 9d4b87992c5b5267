"""A model and its measurements as a density, and that density's optima."""
