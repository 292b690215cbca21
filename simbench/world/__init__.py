"""The physics. `bullet` and `mujoco` hold what one engine needs, and `engines` picks one."""
