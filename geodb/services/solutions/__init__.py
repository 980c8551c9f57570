"""Adjust, check, verify, compare, publish and prune: the same for every kind of network."""
