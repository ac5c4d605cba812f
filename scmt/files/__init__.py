"""Reading and writing users' files.

A reader returns complete, typed values, or raises `Refused` with the problems that it found. It never plans, checks
or opens a database. A writer writes the whole file or leaves the old one as it was.
"""
