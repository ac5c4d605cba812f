"""How the railway is worked. Everything here is a pure function of a state: nothing knows of bits, files or screens."""
