"""Stochastic arms."""
