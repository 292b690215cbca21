"""Rotations, the Kalman filter's steps and leg odometry, for Python and for compiled kernels."""
