"""Lays out the signs and PIs of slowdowns, and holds the layout to the same check as anyone else's."""
