"""The mean field and the network in time."""
