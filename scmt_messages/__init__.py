"""Messages for people, in English and Italian, and the errors that carry them.

No translation is written in the source. This package imports nothing but the standard library.
"""
