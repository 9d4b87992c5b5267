"""Bayesian inference on the magnetization curves of coupled magnetic multilayers."""
