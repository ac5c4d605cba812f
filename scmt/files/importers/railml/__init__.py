"""The importer of railML 2.x infrastructure. It reads the file into a `Topology`, from which the line is built.

Every element is converted, or known not to bear on speeds, ways or signals, or else recorded in the line file as left
out, so that no check near it passes. `unread.py` holds that rule.
"""
