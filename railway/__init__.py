"""The model of the railway: kilometre points, tracks, signals, trains, slowdowns, paths and the rule book.

A `Km` is a label, which may descend, jump and repeat. Every distance is a float in metres: `position_m` along a
track in the order of its stretches, or `run_m` along a path. Nothing here reads files or telegrams.
"""
