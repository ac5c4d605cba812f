"""`python -m scmt`, which is the same as `scmt`."""

from scmt.cli.main import main

main()
