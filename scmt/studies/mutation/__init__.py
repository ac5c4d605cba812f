"""How good is the check? Seeded random lines are planned, and each plan is spoilt by one human mistake at a time.

Whether a mutant is really unsafe is for `oracle` to say, which shares no code with the checker or the onboard cycle.
"""
