"""The pieces of the trot: when the feet step, where to, and with what torques."""
