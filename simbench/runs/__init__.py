"""`run` and `replay` as a user calls them, and the folder that they write."""
