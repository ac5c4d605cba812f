"""Does a PI configuration protect its slowdowns? Two judgements that share no reasoning: by rule, and by emulation.

Too permissive is an error, needlessly restrictive is a warning, and what cannot be judged is an error.
"""
