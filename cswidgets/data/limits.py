"""The largest tables that are read. A table at these limits is read in less than 2 GB."""

MAX_FILE_BYTES = 100_000_000
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000
MAX_UNPACKED_BYTES = 250_000_000  # of a workbook, which is a zip archive
