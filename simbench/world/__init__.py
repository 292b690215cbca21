"""The physics, in PyBullet. `settings` and `plant_model` can be imported without it."""
