"""What the integrator and a compiled field agree on."""

DIFFERENTIATE, PREPARE, RETUNE = 1, 2, 3
"""Modes of a compiled field, besides 0 for the field: that and the tape; only the constant parts
of its lines; and before those the constants that a setting derives from its parameters."""
LANES = 4
"""Tangents go through a model's tape so many at a time, each in a sum of its own. Vectors are
padded to a multiple of this, which also spares the compiler's vector loops a remainder."""


def in_lanes(count: int) -> int:
    """Rounded up to whole lanes."""
    return -(-count // LANES) * LANES
