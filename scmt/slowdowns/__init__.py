"""Check whether PIs protect their slowdowns (`check.py`), and plan PIs that do (`planner.py`).

Invariants:
- A layout passes only if it passes both `by_rule/` and `by_emulation/`, on every movement of `movements.py`.
- Too permissive is an error, needlessly restrictive is a warning, and what cannot be judged is an error.
- A movement, train or variant is left out only if one that is kept is at least as bad. The reason is beside the code.

Where the clauses of 05/2003 are. Those in `requirements.py` have a heading there, and a function for each indent.

    3.4.a   usual and further PIs    requirements.py, by_rule/placement.py, by_rule/coverage.py, planning/further_pis.py
    3.4.b   routes of a junction     requirements.py
    3.4.c   routes of a station      requirements.py; what is left to the driver is in by_emulation/exposures.py
    3.4.d   neighbouring slowdowns   requirements.py
    3.4.e   movable slowdowns        movable.py, requirements.py
    3.4.f   daily hours              by_rule/coding.py
    3.4.g   keys and their zones     by_rule/coverage.py, and the package operations.interlocking
    3.5.a   coding and removing PIs  by_rule/balises.py, checking/pis.py
    3.5.b   precoded PIs             by_rule/coding.py
    3.6.a   speed reductions         requirements.py, by_rule/coverage.py
    3.7     timetabled reductions    requirements.py

What staff do under 3.5.a, 3.5.c and 3.6.b is in the package operations.procedures.slowdowns.
"""
