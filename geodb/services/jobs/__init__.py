"""The worker and the night."""
