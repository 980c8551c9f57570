"""Gravimeters' dumps, gravity values, and global gravity models."""
