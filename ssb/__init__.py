"""The onboard side (Sotto Sistema di Bordo).

It learns the line from telegram bits alone; its other inputs are train data, wheel motion, the clock and the keys.
Everything that it knows is placed on its own odometer, a restriction's beginning as early and its end as late as the
odometry's error allows. `cycle` is the one entry point: compiled, with all its state in one record.
"""
