"""When a PI is lost, or equipment is worked on (05/2003 4 to 6)."""
