"""Metrics, computed from a log and nothing else. Each key ends in its unit."""
