"""The tables of a network that is not measured yet."""
