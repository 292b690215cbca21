"""What is wrong with a recording, and the tables of its health."""
