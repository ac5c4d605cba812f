"""Building a line file from a network of track, whichever format describes it.

An importer joins its pieces of track into chains (`chains.py`), says what lies on them (`model.py`), and calls
`line.build_line`. Positions are metres along a `Chain`, which is one of our tracks. A heading is 1 or -1 along it.
Whatever does not fit the line file is recorded there as left out, so that no check near it passes.
"""
