"""Bytes to typed columns. `tables` is the one table reader; the other packages have a module for each format."""
