"""Text in a CSV file stays text."""

import re

FORMULA = re.compile(r"'*[=+@\t\r-]")


def inert(text: str) -> str:
    """For a CSV cell that a spreadsheet would take for a formula. The table reader takes the apostrophe off again."""
    return f"'{text}" if FORMULA.match(text) else text
