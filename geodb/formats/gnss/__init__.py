"""Baselines, positions, heights, and the solutions and series of continuous stations."""
