"""How large an input may be. Each is well above any real file; docs/importing.md lists them."""

LARGEST_FILE_BYTES = 500_000_000  # also of a workbook or a shapefile, unpacked
MOST_LINES = 10_000_000
LONGEST_LINE = 1_000_000
MOST_COLUMNS = 2000
MOST_CELLS = 50_000_000
DEEPEST_NESTING = 50
MOST_ELEMENTS = 2_000_000
