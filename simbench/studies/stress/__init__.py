"""`simbench stress`: the table of faults, the replay of one, and the study over all."""
