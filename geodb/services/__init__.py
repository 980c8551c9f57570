"""Use cases: load a file, adjust a network, look a vertex up."""
