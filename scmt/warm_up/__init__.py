"""Compiling on all cores what a command is about to need. `parts.py` has the work, and `workers.py` shares it out.

- It only saves time. Whatever it misses or fails to store is compiled when it is first called.
- No worker outlives the process that started it.
"""
