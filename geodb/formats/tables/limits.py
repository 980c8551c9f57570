"""How large an input may be. Each is well above any real file; docs/file-forms.md lists them."""

LARGEST_FILE_BYTES = 500_000_000  # also of a workbook or an archive, unpacked
MOST_LINES = 10_000_000
LONGEST_LINE = 1_000_000
MOST_COLUMNS = 2000
MOST_CELLS = 50_000_000
DEEPEST_NESTING = 50
MOST_ELEMENTS = 2_000_000
MOST_SHEET_ROWS = 1_048_576  # a spreadsheet's own limits
MOST_SHEET_COLUMNS = 16_384
MOST_ARCHIVE_MEMBERS = 10_000
