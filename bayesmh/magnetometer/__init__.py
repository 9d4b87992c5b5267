"""What a measurement adds to the sample's signal: a scale, backgrounds and noise."""
