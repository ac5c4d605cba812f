"""Timing supervision loops. Every loop, ours too, gets the same recorded inputs, and its answers are compared."""
