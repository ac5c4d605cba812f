"""The onboard side (Sotto Sistema di Bordo).

It learns the line only from telegram bits and track codes. Its other inputs are train data, wheel motion, the clock
and the keys. Positions are odometer readings: a restriction begins as early, and ends as late, as the odometry error
allows. Speeds are in m/s unless their name says km/h. `cycle` is the one entry point, with all state in one record.
"""
