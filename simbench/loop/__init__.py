"""The tick of the closed loop, the replay of a log, and a case from start to scores."""
