"""Working on a layout of PIs before anything is saved. Nothing here judges, and nothing here writes to the register."""
