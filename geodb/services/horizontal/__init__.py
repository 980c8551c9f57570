"""Horizontal networks: GNSS baselines, classical observations, and transformations between datums."""
