"""Sigmas relative to the datum, which carry the errors of every parent."""
