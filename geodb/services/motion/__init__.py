"""Frames, epochs, continuous stations and their series."""
