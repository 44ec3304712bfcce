"""A diagram against the network, against resamples and against other orders."""
