"""The work that runs in worker processes. Each module has a `warm_up` for its process."""
