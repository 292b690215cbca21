"""All that only PyBullet needs."""
