"""Formulas on NumPy arrays. No I/O and no database."""
