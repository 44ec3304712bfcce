"""Branches of steady states over one parameter."""
