"""Runs trains. The train moves by its own physics on the true line, and its onboard side gets only what a real one
would: wheel motion, the bits of the balises and the code in the rails. So the supervision can be caught being wrong."""
