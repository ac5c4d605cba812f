"""The safety properties, written as hazards that must never come about.

Invariant: a hazard is stated in terms of where trains are, how points lie, what signals show and which keys are out.
It follows the tracks itself, so it does not trust the path, flank points or overlap derived for a route.
"""
