"""The trackside (Sotto Sistema di Terra): PIs, encoders, track codes and diagnostics, and where each PI goes.

It knows nothing of trains, and does not decide what signals show: aspects and distances come to it as values.
Fixed data come from the line, semi-fixed data from slowdowns, and variable data only from an encoder.
"""
