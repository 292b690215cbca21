"""The simulated world. This package alone imports PyBullet, and `settings` does not."""
