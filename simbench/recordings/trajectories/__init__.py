"""Paths that were computed elsewhere, brought to the truth's clock and world."""
