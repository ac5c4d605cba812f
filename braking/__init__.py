"""Deceleration models and braking curves, over SI floats: metres, seconds, m/s and m/s².

A slope is the deceleration that gravity gives, in m/s²: positive uphill. A gain is the acceleration that it gives
downhill. A curve is built backwards from its target. Compiled functions work on preallocated records.
"""
