"""Timing loops that are machine code: a shared library, a numba function, and ours.

Each becomes a C function with the signature of `scmt_loop_step` in `scmt/examples/scmt_loop.h`. One compiled loop calls
them all through a pointer, so none is inlined and all pay the same. A user's loop runs in a process of its own.
"""
