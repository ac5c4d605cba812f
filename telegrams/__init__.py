"""Fields to user bits (`layout`, `payload`), user bits to a Eurobalise telegram (`eurobalise`), and back.

A value that does not fit its field is rounded the safe way or refused; it is never wrapped.
The payload has two codecs, which follow the one table in `layout` and must agree: `packing` is compiled and does the
work, and `reference` is the one to read.
"""
