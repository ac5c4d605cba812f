"""`scmt falsify --interlocking`: the interlocking, tried on the plants that the falsifier's grammar draws.

Each plant is explored whole, and then run with careful drivers. The two share only the table of rules: the runs use
neither the explorer's model of a train nor its properties. No seed is left out, whatever happens to it.
"""
