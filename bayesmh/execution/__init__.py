"""Where work runs: compiled kernels, threads, processes, Dask, and locked folders."""
