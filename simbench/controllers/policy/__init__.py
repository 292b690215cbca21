"""The controller `policy`, which runs a learned network from a description of it."""
