"""Metrics, computed from a log and nothing else. Each name ends in its unit.

Each function that scores returns those of its metrics for which the log has the streams.
docs/metrics.md defines them all.
"""
