"""The database: its models, bulk reads and writes, and the private cluster."""
