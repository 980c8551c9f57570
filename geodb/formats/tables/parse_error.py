"""The error of a cell or a record that cannot be read. Its reader adds the file and the line."""

from geodb.messages import Message


class ParseError(ValueError):
    """`str` gives it in words."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


def cause_of(error: Exception) -> Message:
    """Python's own errors, as for a day that no month has, pass in their own words."""
    return error.message if isinstance(error, ParseError) else Message("file.unreadable-value", error=str(error))
