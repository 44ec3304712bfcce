"""What follows curves: Auto-07p, or the built-in follower."""
