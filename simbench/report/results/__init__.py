"""What a run, a sweep, a comparison and a check return, each with its own tables."""
