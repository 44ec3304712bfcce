"""Oscillations over one parameter."""
