"""From Truth to Measurement: what real sensors would have read."""
