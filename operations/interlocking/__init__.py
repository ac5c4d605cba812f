"""The interlocking, as a table of transitions over named facts that are true or false.

Invariants: a state is the set of facts that are true, and only a transition changes it. A refused command changes
nothing. Where two rules disagree, the more restrictive one wins.

`plant` derives circuits, routes and zones from the layout. The `*_rules` modules write the table: each command with
its conditions and outcomes. `Interlocking` applies the table to one state. `explore` applies it to every reachable
state, and checks the properties in `safety`.
"""
