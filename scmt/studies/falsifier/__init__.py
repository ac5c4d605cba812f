"""The falsifier: it invents plants, and attacks the layouts that the check passes on them with ordinary runs.

It must stay independent of what it tests. It knows a plant's movements from how it built the plant, draws its own
trains and integrates its own run-on. Of the planner and the check it sees only files and JSON. The order of the random
draws decides what a seed gives, so changing that order changes every recorded result.
"""
