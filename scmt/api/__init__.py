"""What joins reading, planning and running. `scmt/__init__.py` names the part of it that is public."""
