"""A slowdown or a speed reduction, from its request to its removal (05/2003 3.5 and 3.6)."""
