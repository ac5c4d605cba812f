"""How `explore` covers every state of an interlocking.

Invariants: a part is called safe only if `search` has visited all its states, or `proof` has shown that no step leads
to an unsafe one. A violation is reported only with steps that the interlocking can really take.

`encoding` turns the table into binary decision diagrams (BDDs), and `parts` divides it. `lemmas` proposes what the
proof may rest on. Where the proof fails, `focus` picks the few commands among which to search for a violation.
"""
