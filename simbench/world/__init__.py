"""The physics. What only PyBullet needs is in `bullet`, which no other file here imports."""
