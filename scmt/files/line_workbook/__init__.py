"""The line as one xlsx workbook: another spelling of the line file, with a cell for each of its keys.

`layout` declares the sheets once, for both reading and writing. Reading gives the same document as a line file does, so
one set of models judges both. Every cell that is not empty is read, named as not read, or refused.
"""
