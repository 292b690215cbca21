"""Rotations and the Kalman update, callable from Python and from compiled kernels."""
