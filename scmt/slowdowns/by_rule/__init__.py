"""The judgement by rule: the PI table against the regulation and the slowdown, with no train run."""
