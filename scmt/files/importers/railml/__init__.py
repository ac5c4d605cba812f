"""The importer of railML 2.x infrastructure.

Positions are metres along a `Chain`, which is one of our tracks. A sign, 1 or -1, gives a heading along it. Points,
crossings and connections that cannot be imported are marked in the line file, so that no check near them passes.
"""
