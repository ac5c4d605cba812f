"""The falsifier: it invents plants, and attacks the layouts that the check passes on them with ordinary runs.

It is of use only while it is independent. It knows a plant's movements from how it built the plant, draws its own
trains and integrates its own allowance. Of the planner and the check it sees only files and JSON.
"""
