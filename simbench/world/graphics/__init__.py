"""PyBullet's renderer, which draws for the robot's camera and the display under either engine."""
