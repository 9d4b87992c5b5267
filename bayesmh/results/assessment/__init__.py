"""What a set of draws means: intervals, the error budget, sensitivities and warnings."""
