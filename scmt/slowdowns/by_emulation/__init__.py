"""The judgement by emulation: how fast a train can be in the slowdown, given what its onboard side reads.

Invariants:
- Limits come from the real telegrams and supervision cycle (`sweep.py`), and speeds bound every driver (`reach.py`).
- The true speed is judged against the true slowdown, never against what the train believes (`protection.py`).
- Arrays have a row for each train and a column for each place. Speeds are in m/s unless their name says km/h.
"""
