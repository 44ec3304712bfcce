"""What the integrator and a compiled field agree on."""

DIFFERENTIATE, PREPARE, RETUNE = 1, 2, 3
"""Modes of a compiled field, besides 0 for the field: that and the tape; only the constant parts
of its lines; and before those the constants that a setting derives from its parameters."""
LANES = 8
"""The integrator works on this many numbers at a time."""


def in_lanes(count: int) -> int:
    """Rounded up to whole lanes."""
    return -(-count // LANES) * LANES
