"""Measuring the product itself: the bench, campaigns of varied runs, mutation of layouts, and the falsifier.

Only the command line imports these. Apart from the bench's times, a result depends on the inputs and the seed, and
never on the number of processes.
"""
