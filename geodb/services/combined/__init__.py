"""Baselines, terrestrial observations and leveling in one adjustment, in three dimensions on the ellipsoid."""
