"""The trackside (Sotto Sistema di Terra): PIs, what their balises send, and where a slowdown's signs and PIs go.

It knows nothing of trains. A distance that depends on one comes to it as a value.
"""
