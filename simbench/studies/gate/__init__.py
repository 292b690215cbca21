"""The regression check: scenarios against their bounds and their baselines."""
