"""The engine that follows the closed-form self-consistency equations."""
