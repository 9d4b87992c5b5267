"""From a model and a measurement to a posterior."""
