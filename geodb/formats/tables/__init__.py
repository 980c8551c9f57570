"""The one table reader: from a file's bytes, through rows of text and headers, to typed columns. And the writer."""
