"""The precision and reliability of a network that is not measured yet."""
