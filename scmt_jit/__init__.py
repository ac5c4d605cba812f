"""How our code is compiled by numba: the decorators for functions, and the records that those functions work on.

Every numba option is set here and nowhere else. numba is imported only when a compiled function is first needed.
The cache on disk can only save time: nothing that happens to it changes a result.
"""
