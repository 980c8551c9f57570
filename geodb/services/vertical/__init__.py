"""Geoids, heights from GNSS, vertical datums and the sea level."""
