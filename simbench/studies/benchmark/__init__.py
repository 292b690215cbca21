"""The benchmark: what it times, and the peers (other implementations) that it times beside."""
