"""One module per file format: bytes to typed records."""
