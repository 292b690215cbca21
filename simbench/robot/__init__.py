"""A robot as estimators and controllers know it: one rigid model and its robot.toml."""
