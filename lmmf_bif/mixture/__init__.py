"""Mixtures of Lorentzians, and their fits to values and densities."""
