"""A series of samples: `plan` lists the fits, `run` makes them, and `table` collects them."""
