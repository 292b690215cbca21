"""Logs and recordings on disk: simbench's HDF5, CSV, ROS bags and TUM."""
