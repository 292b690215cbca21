"""Writes a log as CSV, TUM or MCAP."""
