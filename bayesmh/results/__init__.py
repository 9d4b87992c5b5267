"""A whole fit, and its result: the draws, their summary and checks, and storage."""
