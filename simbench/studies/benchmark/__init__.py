"""The benchmark: what it times, and the peers that it times beside."""
