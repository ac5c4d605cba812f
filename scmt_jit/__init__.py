"""How our code is compiled by numba: the decorators for functions, and the records that those functions work on."""
