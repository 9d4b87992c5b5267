"""Hysteresis: the local minima that a sample passes through, in the order of its fields."""
