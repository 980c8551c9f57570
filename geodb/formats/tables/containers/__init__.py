"""The forms that a table comes in, one module each. All give rows of text."""
