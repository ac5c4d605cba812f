"""Runs trains over a line.

Invariants:
- A train moves by its own physics on the true line. Its onboard unit gets only what a real one would: the motion of
  the wheels, the bits of the balises and the code in the rails. So a run can show that the supervision is wrong.
- A scenario gives the same trace whether it is stepped a cycle at a time or run to its end.
- Positions are metres along a train's path, and speeds are m/s unless the name says km/h.
"""
