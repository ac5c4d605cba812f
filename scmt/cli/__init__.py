"""The command line: one module a command, each a thin call to the Python API.

Commands import what they need when they run, so that `--help` and refusals do not wait for the compiler.
"""
