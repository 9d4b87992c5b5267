"""What the sample is: its materials, its stack, its energy, and the field that acts on it."""
