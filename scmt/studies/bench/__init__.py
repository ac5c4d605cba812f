"""Timing a supervision loop. Every loop, ours too, gets the same recorded inputs, and its answers are kept."""
