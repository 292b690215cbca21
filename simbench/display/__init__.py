"""What people look at: stills, video and the window. None of it can change a run's physics."""
