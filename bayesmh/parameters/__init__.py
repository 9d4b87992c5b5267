"""Named values with their units and priors, and the space that they span."""
