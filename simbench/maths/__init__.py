"""Vectors, rotations, the Kalman filter's steps and leg odometry, for Python and for kernels."""

from simbench.maths import aliases

aliases.install()
