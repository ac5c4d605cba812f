"""Measuring the check: seeded lines are planned, and each plan is spoilt by one human mistake at a time.

`oracle` decides whether a mutant is really unsafe. It shares the rule book, the trains and the telegrams' codec with
the product, and must import nothing of the check or of the onboard cycle.
"""
