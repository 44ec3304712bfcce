"""One file a model: its equations, its steady states and its network."""
