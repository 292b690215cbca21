"""All that only MuJoCo needs."""
