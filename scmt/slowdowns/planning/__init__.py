"""The parts of the planner. Invariant: they only propose, and a plan is returned only if the check passes it."""
