"""The Python API. `geodb` exports what is public."""
