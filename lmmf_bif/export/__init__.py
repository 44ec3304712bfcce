"""A model as PyRates YAML and as Fortran for Auto-07p."""
