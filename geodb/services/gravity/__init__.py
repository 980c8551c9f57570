"""Gravity: surveys from readings to adjusted values, and interpolation between known points."""
