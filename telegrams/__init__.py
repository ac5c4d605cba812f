"""Fields to user bits (`layout`, `payload`), user bits to a Eurobalise telegram (`eurobalise`), and back.

A value that does not fit its field is rounded the safe way or refused; it is never wrapped.
"""
