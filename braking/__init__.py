"""Deceleration models and braking curves, over SI floats: metres, seconds, m/s and m/s².

Physics sees only a position, a speed and a slope. A slope is the deceleration that gravity gives: positive uphill.
A curve is built backwards from its target. Compiled functions work on preallocated records and allocate nothing.
"""
