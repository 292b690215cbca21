"""Carries out runs in other processes, on this machine or on a cluster."""
