"""Whether the register's slowdowns pass now.

A `Question` holds all that a check reads, and its verdict is kept under a fingerprint of exactly that. Each time that
cases are read, `JudgedCases` works out their questions and looks the verdicts up. So nothing is ever marked as out of
date, and no crash or other process can leave a pass standing: after any change, the verdict is just not found.
"""
