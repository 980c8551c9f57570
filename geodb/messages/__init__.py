"""Warnings, findings and refusals: a code with values inside geodb, and words only at its fronts."""

from geodb.messages.message import Message, Some, some
from geodb.messages.results import worded

__all__ = ["Message", "Some", "some", "worded"]
