"""The live desk: the real emulator, run a little at a time. It reads the register, and never writes to it."""
