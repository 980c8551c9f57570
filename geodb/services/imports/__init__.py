"""Loading files: `pipeline` is what all kinds share, and each kind has a module."""
