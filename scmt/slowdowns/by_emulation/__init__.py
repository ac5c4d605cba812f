"""The judgement by emulation: how fast a train can be in the slowdown, given what its onboard side reads."""
