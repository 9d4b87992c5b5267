"""The model file, and the samples and experiments that it describes."""
