"""How the railway is worked: the interlocking, the procedures, and the register that stores their cases.

The first two are pure functions of a state. Only `register/` opens a file, and nothing here knows of screens.
"""
