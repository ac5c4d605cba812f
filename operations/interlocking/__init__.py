"""The interlocking, as a table of transitions over named facts that are true or false.

`plant` derives circuits, routes and zones from the layout. The `*_rules` modules write the table: each command with
its conditions and its outcomes. `Interlocking` applies it to one state, and `explore` to all that can be reached,
against properties (`safety`) that look only at the ground. Where two reasons disagree, the more restrictive wins.
"""
