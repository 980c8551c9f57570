"""Runs, field books and the levels' own files, which are reduced to runs between marks; and tide gauges' series."""
