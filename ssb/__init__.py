"""The onboard side (Sotto Sistema di Bordo).

It learns the line from telegram bits and track codes alone; the rest is train data, wheel motion, clock and keys.
Everything that it knows is placed on its own odometer, a restriction's beginning as early and its end as late as the
odometry's error allows. `cycle` is the one entry point: compiled, with all its state in one record.
"""
