"""The parts of the check. They turn assessments into findings, and change no assessment."""
