"""Bifurcation diagrams, and how one is assembled."""
