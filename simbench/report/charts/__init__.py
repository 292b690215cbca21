"""Plots as plain data, and their drawing for a paper."""
