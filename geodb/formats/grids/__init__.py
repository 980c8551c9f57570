"""Geoids, elevation models, and models of motion."""
